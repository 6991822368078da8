# Five cycles, joined by the unstable manifolds of the three saddles. The paper does not say which
# of the eight like parts (b) shows: the window is our choice.
shared_legend: true
panel_size: [5.6, 5]
defaults:
  config: moebius.yaml
  in_draft: false   # a short search misses cycles
  layers:
    - {diagram: manifolds, limits: false, tips: false}
    - {diagram: cycles, periods: 16, types: sink, size: 5}
panels:
  - {title: "(a) M = (4, 1, 3, 4)", window_of: 2}
  - {title: (b) One of the eight parts, states: "X, Z", xlim: [1.38, 1.92], ylim: [0.52, 0.75]}
