# Five cycles, joined by the unstable manifolds of the three saddles. The paper does not say which
# of the eight like parts (b) shows: the window is our choice.
shared_legend: true
panel_size: [5.6, 5]
defaults:
  config: moebius.yaml
  layers:
    - {diagram: manifolds, limits: false}
    - {diagram: strobe, orbits: 1, colour: black, size: 4.5, label: "S1_16, stable"}
    - {diagram: strobe, orbits: 2, colour: orange, size: 4.5, label: "S2_16, stable"}
panels:
  - title: (a) M = (4, 1, 3, 4)
  - {title: (b) One of the eight parts, states: "X, Z", xlim: [1.38, 1.92], ylim: [0.52, 0.75]}
