# The figure of docs/measles.md.
panels:
  - title: (a) Coexisting attractors
    config: rates.yaml
    xlabel: mean transmission rate β (per year)
    ylabel: infectious share I on 1 January
    layers: [{diagram: attractor-diagram, state: I, fractions: false}]
  - title: (b) Basins at β = 750
    config: basins.yaml
    xlabel: susceptible share S
    ylabel: infectious share I
    states: [S, I]
    layers: [{diagram: basins}, {diagram: attractors}]
