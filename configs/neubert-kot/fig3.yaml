# The predator through the Hopf bifurcation and beyond.
panel_size: [8, 4.8]
panels:
  - title: r = 3.1
    config: hopf.yaml
    ylabel: predator y
    layers: [{diagram: orbit-diagram, state: y}]
