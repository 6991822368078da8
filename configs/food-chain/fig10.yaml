# Two stable cycles that coexist. We add the unstable manifold of a saddle, to lead the eye.
panel_size: [6.4, 5.4]
panels:
  - title: M0 = 3.571
    config: window-71.yaml
    in_draft: false   # a short search misses cycles
    legend: below
    depth_cues: true
    layers:
      - {diagram: manifolds, saddles: U_142, colour: grey, marks: false, limits: false, tips: false}
      - {diagram: cycles, types: sink, size: 5}
