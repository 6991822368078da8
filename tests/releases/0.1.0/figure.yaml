heading: A figure of 0.1.0
panel_size: [4, 3]
dpi: 30
defaults: {config: finished/map-plane.yaml, xlabel: height}
panels:
  - title: (a)
    set: {sweep.keep: 50}
    in_draft: true
    layers:
      - {diagram: chart}
      - {diagram: curves, kinds: flip, results: finished/map-plane.h5}
    labels:
      - {text: A, at: [0.4, 0.2], marker: dot, offset: [0, 9], size: 8, colour: black}
      - {text: B, table: curves, where: {kind: flip}, at: [0.5, 0.2]}
