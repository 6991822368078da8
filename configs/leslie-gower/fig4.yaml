# The prey's maxima against w1, with the two forcings in antiphase.
panel_size: [8, 4.4]
panels:
  - title: φ = π
    config: maxima.yaml
    set: {parameters.phi: pi}
    ylabel: maxima of the prey x
    layers: [{diagram: orbit-diagram, state: x}]
