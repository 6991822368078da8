# The picture of the README: the chart of mechanism (v) under its bifurcation curves.
dpi: 180
panel_size: [7, 5.2]
panels:
  - title: A prey and its predator under seasons
    config: chart-v.yaml
    xlabel: strength of the seasons ε
    ylabel: mean half-saturation level b
    ylim: [0.1, 0.7]
    layers:
      - {diagram: chart, periods: "1, 2, 3, 4, 6, 8", fade: false}
      - {diagram: curves, attracting: true, points: false}
