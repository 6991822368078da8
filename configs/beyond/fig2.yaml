# A seasonal food chain of three levels.
panel_size: [5.4, 4]
defaults: {config: three-levels.yaml}
panels:
  - title: (a) Weak seasons bring chaos, and strong ones end it
    xlabel: strength ε
    ylabel: top predator z
    layers: [{diagram: orbit-diagram, state: z}]
  - title: (b) ε = 0.3
    xlabel: prey x
    ylabel: predator y
    zlabel: top predator z
    layers: [{diagram: phase, verdict: true}]
