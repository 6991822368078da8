# Two maps that look alike but flip in opposite ways. The paper has only (a); (b) shows the reason,
# which is the sign of the Schwarzian derivative at the fixed point x = 1.
panel_size: [4.8, 3.9]
defaults: {config: one-hump.yaml}
panels:
  - title: (a) The two maps at r = 1
    ylabel: next x
    ylim: [0, 1.9]
    legend: inside
    layers:
      - {diagram: graph, label: "(32), supercritical"}
      - {diagram: graph, label: "(33), subcritical", dashes: dashed, set: {model: neubert-kot-subcritical}}
  - title: (b) Their Schwarzian derivatives
    ylabel: Schwarzian derivative
    ylim: [-19, 7]
    set: {vary.x: {from: 0.75, to: 1.5, points: 301}}
    layers:
      - {diagram: graph, columns: schwarzian}
      - {diagram: graph, columns: schwarzian, dashes: dashed, set: {model: neubert-kot-subcritical}}
    labels:
      - {text: negative at x = 1, table: tabulate, at: [1, -4], marker: dot, offset: [30, -32]}
      - {text: positive at x = 1, table: tabulate, at: [1, 2], marker: dot, offset: [-46, 26]}
