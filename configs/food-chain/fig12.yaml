# A detail of Fig. 11. The window is our choice.
panel_size: [6.4, 5.4]
defaults:
  config: window-71.yaml
  layers:
    - {diagram: manifolds, saddles: U_71, colour: orange, limits: false}
    - {diagram: manifolds, saddles: U_142, colour: grey, limits: false}
    - {diagram: strobe, orbits: 1, colour: vermilion, size: 5, label: "S_71, stable"}
    - {diagram: strobe, orbits: 2, colour: blue, size: 5, label: "S_142, stable"}
panels:
  - {title: M0 = 3.571, states: "X, U", xlim: [1.19, 1.43], ylim: [0.37, 0.7]}
