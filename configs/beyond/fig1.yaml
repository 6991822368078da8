# Two seasonal mechanisms out of phase. Whether there is chaos depends on the lag between them.
panel_size: [5.4, 4.6]
defaults:
  config: two-seasons.yaml
  xlabel: lag of d behind K, in years
  ylabel: strength ε
panels:
  - title: (a) Regimes and bifurcations
    layers:
      - {diagram: chart, periods: "1, 2, 3, 4"}
      - {diagram: curves, attracting: true, points: false}
  - title: (b) No chaos where d lags by about 0.4 years
    layers: [{diagram: lyapunov-chart}]
