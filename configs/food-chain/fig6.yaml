# Two views of a covering of the chain-recurrent set, and in (c) its two curves as continuation gives
# them. As in the paper, the fixed point at the origin is left out. The angles of view are our choice.
shared_legend: true
panel_size: [5.2, 5]
defaults:
  depth_cues: true
  config: attractor.yaml
  in_draft: false   # a coarse covering has other components
  layers:
    - {diagram: cover, components: 2, colour: green, label: "recurrent, not attracting"}
    - {diagram: cover, components: 1, colour: vermilion, label: attractor}
    - {diagram: cover, components: "3, 4, 5", colour: blue, label: fixed points}
panels:
  - {title: (a) M0 = 3.4001, view: [32, 45]}
  - {title: (b) Another view, view: [24, -25]}
  - title: (c) The computed circles
    view: [32, 45]
    layers:
      - {diagram: circles, config: circles.yaml, at: {M0: 3.4001}, stability: unstable, colour: green}
      - {diagram: circles, config: circles.yaml, at: {M0: 3.4001}, stability: stable, colour: vermilion}
