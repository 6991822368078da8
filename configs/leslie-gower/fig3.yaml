# The prey's maxima against w1, with the two forcings a quarter of a period apart.
panel_size: [8, 4.4]
panels:
  - title: φ = π/2
    config: maxima.yaml
    set: {parameters.phi: pi/2}
    ylabel: maxima of the prey x
    layers: [{diagram: orbit-diagram, state: x}]
