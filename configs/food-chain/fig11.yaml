# The cycles of Fig. 10 with two saddles and their unstable manifolds, which the paper's caption
# calls stable. The views are our choice.
shared_legend: true
panel_size: [5.6, 5]
defaults:
  config: window-71.yaml
  layers:
    - {diagram: manifolds, saddles: U_71, colour: orange, limits: false}
    - {diagram: manifolds, saddles: U_142, colour: grey, limits: false}
    - {diagram: strobe, orbits: 1, colour: vermilion, size: 3.5, label: "S_71, stable"}
    - {diagram: strobe, orbits: 2, colour: blue, size: 3.5, label: "S_142, stable"}
panels:
  - title: (a) M0 = 3.571
  - {title: (b) From above, states: "X, U"}
