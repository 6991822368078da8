# The stable manifold of the saddle U2_107, which parts the basins of A1 and A2. The paper sketches
# it in (a); we compute it as the border of the basins, on a plane through the saddle.
shared_legend: true
panel_size: [5.6, 5]
defaults: {config: window-107.yaml}
panels:
  - title: (a) The basins about the saddle
    legend: none
    states: X, Z
    layers:
      - {diagram: basins, colours: "blue, vermilion"}
      - {diagram: manifolds, kind: stable, marks: false}   # for the saddle's place
    xlim: [1.61, 1.66]
    ylim: [0.475, 0.51]
    labels:
      - {text: U2_107, table: saddles, at: [1.64, 0.49], marker: square, offset: [-34, 24]}
      - {text: basin of A1, at: [1.622, 0.5]}
      - {text: basin of A2, at: [1.641, 0.483]}
  - title: (b) The stable manifold between A1 and A2
    xlim: [1.61, 1.66]
    ylim: [0.125, 0.155]
    zlim: [0.475, 0.51]
    view: [28, -8]
    layers:
      - {diagram: stable-set, colour: purple}
      - {diagram: manifolds, colour: green, limits: false}
      - {diagram: strobe, orbits: 1, colour: blue, size: 1.8, label: "A1, an invariant curve"}
      - {diagram: strobe, orbits: 2, colour: vermilion, size: 1.8, label: "A2, 107 loops"}
