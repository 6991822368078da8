# The region in which X* is stable. It ends in a transcritical bifurcation (T), a subcritical flip
# (SF) or a Hopf bifurcation (H). The colours, which the paper lacks, show what happens beyond.
panel_size: [5.8, 4.8]
panels:
  - title: Map (30), γ = 1
    config: stability-holling.yaml
    layers:
      - {diagram: chart, periods: "1, 2"}
      - {diagram: curves, attracting: true, points: false}
    labels:
      - {text: X* is stable, at: [2.55, 2.3]}
      - {text: T, at: [2, 1], offset: [8, 0]}
      - {text: SF, at: [2.5, 4.615], offset: [10, -8]}
      - {text: H, at: [3, 5], offset: [-8, -2]}
