# Three stable cycles that coexist. We add the unstable manifolds of saddles, to lead the eye, and
# (b), since two of the cycles lie very close together.
shared_legend: true
panel_size: [5.6, 5]
defaults:
  config: three-cycles.yaml
  in_draft: false   # a short search misses cycles
  layers:
    - {diagram: manifolds, colour: grey, marks: false, limits: false, tips: false, label: unstable manifolds}
    - {diagram: cycles, types: sink, size: 5}
panels:
  - {title: (a) M0 = 3.5708, depth_cues: true, window_of: 2}
  - {title: (b) A detail, states: "X, Z", xlim: [1.02, 1.12], ylim: [0.3, 0.4]}
