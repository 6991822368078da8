# The Moebius band that carries the cycles, swept out by the iterates of a curve. They cover
# eight patches of it, which its centre line joins. The window of (b) is our choice.
shared_legend: true
panel_size: [5.6, 5]
defaults:
  config: moebius.yaml
  layers:
    - {diagram: iterates, colour: grey, label: iterates of a curve}
    - {diagram: manifolds, limits: false, arrows: false}
panels:
  - title: (a) M = (4, 1, 3, 4)
  - {title: (b) One of the eight parts, states: "X, Z", xlim: [1.38, 1.92], ylim: [0.52, 0.75]}
