# The prey's maxima against w1, with the two forcings in phase.
panel_size: [8, 4.4]
panels:
  - title: φ = 0
    config: maxima.yaml
    set: {parameters.phi: 0}
    ylabel: maxima of the prey x
    layers: [{diagram: orbit-diagram, state: x}]
