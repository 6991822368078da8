# A detail of Fig. 11. The window is our choice.
panel_size: [6.4, 5.4]
defaults:
  config: window-71.yaml
  in_draft: false   # a short search misses cycles
  layers:
    - {diagram: manifolds, saddles: U_71, colour: orange, limits: false}
    - {diagram: manifolds, saddles: U_142, colour: grey, limits: false}
    - {diagram: cycles, types: sink, size: 6}
panels:
  - {title: M0 = 3.571, states: "X, U", xlim: [1.19, 1.43], ylim: [0.37, 0.7]}
