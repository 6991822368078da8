# Two stable cycles that coexist.
panel_size: [6.4, 5.4]
defaults:
  config: window-71.yaml
  legend: inside
  layers:
    - {diagram: strobe, orbits: 1, colour: vermilion, size: 4, label: "S_71, stable"}
    - {diagram: strobe, orbits: 2, colour: blue, size: 4, label: "S_142, stable"}
panels:
  - title: M0 = 3.571
