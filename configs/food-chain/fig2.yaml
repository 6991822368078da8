# The neighbourhood of a point of the saddle U2_8. The point and the windows are our choice.
shared_legend: true
panel_size: [5.6, 5]
defaults: {config: moebius.yaml}
panels:
  - title: (a) The unstable manifold of U1_8 winds towards that of U2_8
    states: X, Z
    xlim: [1.49, 1.57]
    ylim: [0.663, 0.703]
    layers:
      - {diagram: manifolds, saddles: "U1_8, U2_8", limits: false}
  - title: (b) The stable manifold of U2_8
    xlim: [1.46, 1.6]
    ylim: [0.115, 0.15]
    zlim: [0.64, 0.73]
    layers:
      - {diagram: stable-set, saddles: U2_8, colour: green}
      - {diagram: manifolds, saddles: "U1_8, U2_8", limits: false}
