# Where a positive equilibrium exists without seasons (tinted). The paper leaves out Type 1.
# The dots are the ratios between which Figs. 3 and 4 run.
panel_size: [3.9, 3.6]
defaults:
  config: feasibility.yaml
  xlabel: attack rate over death rate, γ/ν
  ylabel: satiation level xm
  legend: none
  layers: [{diagram: contours, levels: 0, shade: true}]
  labels:
    - {text: "positive\nequilibrium", at: [5, 2]}
    - {text: "5", at: [5, 0.25], marker: dot, offset: [0, 9]}
    - {text: "10", at: [10, 0.25], marker: dot, offset: [0, 9]}
    - {text: "15", at: [15, 0.25], marker: dot, offset: [0, 9]}
panels:
  - {title: (a) Type 1, set: {model: allen-type1}}
  - {title: (b) Type 2, set: {model: allen-type2}}
  - {title: (c) Type 3, set: {model: allen-type3}}
