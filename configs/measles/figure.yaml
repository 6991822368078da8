# The figure of docs/measles.md.
width: 180mm
widths: [3, 2]
panel_size: [5, 4.6]
maths: true
legend_at: below
panels:
  - title: (a) Coexisting attractors
    config: rates.yaml
    xlabel: mean transmission rate $\beta$ (per year)
    ylabel: infectious share $I$ on 1 January
    layers: [{diagram: attractor-diagram, state: I, fractions: false, numbers: false}]
  - title: (b) Basins at $\beta$ = 750
    config: basins.yaml
    xlabel: susceptible share $S$
    ylabel: infectious share $I$
    states: [S, I]
    legend: none   # the periods have the colours of (a)
    layers: [{diagram: basins}, {diagram: attractors}]
