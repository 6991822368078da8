# Phase portraits on the way through the subcritical flip, on the basins of the attractors.
heading: c = 1.1. Dots attract, crosses are saddles, and rings repel.
shared_legend: true
panel_size: [3.7, 3.6]
defaults:
  config: portrait.yaml
  xlabel: prey x
  ylabel: predator y
  xlim: [-0.04, 1.5]
  ylim: [-0.015, 0.5]
  layers:
    - {diagram: chart}
    - {diagram: strobe, colour: vermilion, size: 2, label: an orbit}
    - {diagram: cycles, colour: black, label: ""}
  labels:
    - {text: X*, table: cycle_points, where: {period: 1}, at: [0.91, 0.19], offset: [-26, 14]}
panels:
  - {title: "(a) r = 2.2: X* alone", set: {parameters.r: 2.2}}
  - title: "(b) r = 2.3: two attractors"
    set: {parameters.r: 2.3}
    layers:
      - {diagram: chart}
      - {diagram: stable-set, colour: indigo, size: 1, label: stable set of the saddle 2-cycle}
      - {diagram: manifolds, kind: unstable, colour: green, marks: false, limits: false, label: its unstable manifold}
      - {diagram: strobe, colour: vermilion, size: 2, label: an orbit}
      - {diagram: cycles, colour: black, label: ""}
  - {title: "(c) r = 2.35: the predator collapses", set: {parameters.r: 2.35}}
