# An invariant curve just past the Neimark-Sacker bifurcation, with the fixed points. It is not the
# one born there, as the paper has it: see docs/claims.md.
panel_size: [6.4, 5.4]
panels:
  - title: M0 = 2.935
    config: attractor.yaml
    set: {parameters.M0: 2.935}
    legend: inside
    xlim: [1.1, 2.05]   # without the origin, as in the paper
    layers:
      - {diagram: strobe, colour: blue, size: 1.5, label: attractor}
      - {diagram: cycles, colour: vermilion, label: fixed points}
    labels:
      - {text: E1, table: cycle_points, at: [1.9, 0, 0], offset: [12, 6]}
      - {text: E2, table: cycle_points, at: [1.2, 0.4, 0], offset: [12, 6]}
      - {text: E4, table: cycle_points, at: [1.6, 0.25, 0.25], offset: [12, 6]}
