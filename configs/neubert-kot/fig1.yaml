# The region in which X* is stable. It ends in a transcritical bifurcation (T), a subcritical flip
# (SF) or a Hopf bifurcation (H). The colours, which the paper lacks, show what happens beyond.
panel_size: [5.8, 4.8]
panels:
  - title: Map (7); map (26) has the same region
    config: stability-logistic.yaml
    layers:
      - {diagram: chart, periods: "1, 2"}
      - {diagram: curves, attracting: true, points: false}
    labels:
      - {text: X* is stable, at: [1.55, 2]}
      - {text: T, at: [1, 1], offset: [8, 0]}
      - {text: SF, at: [1.5, 4], offset: [10, -8]}
      - {text: H, at: [2, 4], offset: [-8, -2]}
