# Three stable cycles that coexist. We add (b), since two of them lie very close together.
shared_legend: true
panel_size: [5.6, 5]
defaults:
  config: three-cycles.yaml
  layers:
    - {diagram: strobe, orbits: 1, colour: vermilion, size: 6.5, label: S1_71}
    - {diagram: strobe, orbits: 2, colour: green, size: 4.5, label: S2_71}
    - {diagram: strobe, orbits: 3, colour: blue, size: 3.2, label: S_142}
panels:
  - title: (a) M0 = 3.5708
  - {title: (b) A detail, states: "X, Z", xlim: [0.94, 1.12], ylim: [0.28, 0.48]}
