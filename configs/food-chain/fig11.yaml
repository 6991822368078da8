# The cycles of Fig. 10 with two saddles and their unstable manifolds, which the paper's caption
# calls stable. The views are our choice.
shared_legend: true
panel_size: [5.6, 5]
defaults:
  config: window-71.yaml
  in_draft: false   # a short search misses cycles
  layers:
    - {diagram: manifolds, saddles: U_71, colour: orange, limits: false, tips: false}
    - {diagram: manifolds, saddles: U_142, colour: grey, limits: false, tips: false}
    - {diagram: cycles, types: sink, size: 4}
panels:
  - {title: (a) M0 = 3.571, depth_cues: true}
  - {title: (b) From above, states: "X, U"}
