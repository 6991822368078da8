# What looks like the invariant curve after its second doubling, and is a cycle of period 16828; and
# the nested bands on which such sets lie. The iterates of a curve stretch across the wide band, and
# fold up within the narrow one that is its edge.
panel_size: [5.6, 5]
defaults: {legend: below, view: [32, 45], depth_cues: true}
panels:
  - title: (a) M0 = 3.5501
    config: attractor.yaml
    set: {parameters.M0: 3.5501}
    xlim: [0.8, 2.6]   # without the origin, as in the paper
    layers:
      - {diagram: strobe, colour: black, size: 0.9, label: attractor}
      - {diagram: cycles, colour: vermilion, label: fixed points}
  - title: (b) M0 = 3.56
    config: bands.yaml
    layers:
      - {diagram: iterates, surface: true, colour: blue, label: iterates 30 to 229 of a curve}
      - {diagram: strobe, config: attractor.yaml, set: {parameters.M0: 3.56}, colour: black, size: 0.7, label: attractor}
    labels:
      - {text: wide band, at: [1.85, 0.12, 0.85], offset: [-46, 66]}
      - {text: narrow band, at: [1.8, 0.55, 0.12], offset: [-22, -46]}
