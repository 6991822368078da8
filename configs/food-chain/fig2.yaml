# The neighbourhood of a point of the saddle U2_8. The point, the windows and the views are our choice.
shared_legend: true
panel_size: [4.8, 4.4]
defaults: {config: moebius.yaml}
panels:
  - title: (a) The manifold of U1_8 winds towards that of U2_8
    states: X, Z
    xlim: [1.49, 1.57]
    ylim: [0.663, 0.703]
    layers:
      - {diagram: manifolds, saddles: "U1_8, U2_8", limits: false, tips: false}
  - &space
    title: (b) The stable manifold of U2_8
    xlim: [1.5, 1.56]
    ylim: [0.125, 0.141]
    zlim: [0.668, 0.698]
    view: [35, -125]
    layers:
      - {diagram: stable-set, saddles: U2_8, colour: green}
      - {diagram: manifolds, saddles: "U1_8, U2_8", limits: false, tips: false}
  - {<<: *space, title: "(c) Edge on: the winding crosses it", view: [20, -20]}
