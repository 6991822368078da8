# Two attractors at M0 = 3.532, and the saddle between them. The window of (b) is our choice.
shared_legend: true
panel_size: [5.6, 5]
defaults: {config: window-107.yaml}
panels:
  - title: (a) M0 = 3.532
    window_of: 2
    layers:
      - {diagram: strobe, orbits: 1, colour: blue, size: 0.8, label: "A1, an invariant curve"}
      - {diagram: strobe, orbits: 2, colour: vermilion, size: 1.5, label: "A2, 107 loops"}
  - title: (b) One of the loops
    states: X, Z
    xlim: [1.595, 1.665]
    ylim: [0.465, 0.515]
    in_draft: false   # a short search misses cycles
    layers:
      - {diagram: manifolds, colour: green, limits: false}
      - {diagram: strobe, orbits: 1, colour: blue, size: 1.8, label: "A1, an invariant curve"}
      - {diagram: strobe, orbits: 2, colour: vermilion, size: 1.8, label: "A2, 107 loops"}
      - {diagram: cycles, periods: 107, types: focus, colour: black, label: U1_107}
