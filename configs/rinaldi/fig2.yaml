# The bifurcation curves of periods 1 and 2 for the six mechanisms. The paper's h, f and t are the
# Neimark-Sacker, flip and fold curves. Like the paper, we leave out what involves no attractor.
# The curves at the top of (i), and in the corner of (ii), are not in the paper's text. The star Q
# is the point of Figs 4 and 5.
# Each other lettered point is looked up in the results: `at` only says which one is meant.
shared_legend: true
panel_size: [4.2, 4]
defaults:
  xlabel: strength ε
  layers: [{diagram: curves, attracting: true, points: false}]
  labels:
    - {text: H, table: roots, where: {label: H}, marker: dot, offset: [9, 7]}
panels:
  - title: "(i) Food for the prey"
    config: mechanism-i.yaml
    ylabel: mean K
    labels:
      - {text: T2, table: roots, where: {label: T2}, marker: dot, offset: [16, 1]}
      - {text: Q, at: [0.7, 1.06], marker: star}
      - {text: A, table: points, where: {kind: "resonance-1:2", period: 1}, at: [0.28, 0.95], marker: dot, offset: [2, 9]}
      - {text: B, table: points, where: {kind: "generalized-flip", period: 1}, at: [0.14, 0.83], marker: dot, offset: [-7, -7]}
  - title: "(ii) Competition of the prey"
    config: mechanism-ii.yaml
    ylabel: mean K
    labels:
      - {text: T2, table: roots, where: {label: T2}, marker: dot, offset: [10, 12]}
      - {text: Q, at: [0.7, 1.4], marker: star}
      - {text: A, table: points, where: {kind: "resonance-1:2", period: 1}, at: [0.56, 1.1], marker: dot, offset: [6, -8]}
      - {text: B, table: points, where: {kind: "generalized-flip", period: 1}, at: [0.47, 0.82], marker: dot, offset: [-7, -7]}
  - title: "(iii) Caloric content"
    config: mechanism-iii.yaml
    ylabel: mean e
    labels:
      - {text: T2, table: roots, where: {label: T2}, marker: dot, offset: [16, 1]}
      - {text: Q, at: [0.7, 0.9], marker: star}
      - {text: A, table: points, where: {kind: "resonance-1:2", period: 1}, at: [0.16, 0.93], marker: dot, offset: [2, 9]}
      - {text: B, table: points, where: {kind: "generalized-flip", period: 1}, at: [0.1, 0.89], marker: dot, offset: [-7, -7]}
      - {text: C, table: points, where: {kind: "resonance-1:1", period: 2}, at: [0.15, 2.4], marker: dot, offset: [-8, 5]}
      - {text: D, table: points, where: {kind: "resonance-1:2", period: 2}, at: [0.26, 2.3], marker: dot, offset: [8, 6]}
  - title: "(iv) Exploitation of the predator"
    config: mechanism-iv.yaml
    ylabel: mean d
    labels:
      - {text: T2, table: roots, where: {label: T2}, marker: dot, offset: [17, 0]}
      - {text: Q, at: [0.7, 7.55], marker: star, offset: [9, -7]}
      - {text: A, table: points, where: {kind: "resonance-1:2", period: 1}, at: [0.21, 6.7], marker: dot, offset: [5, 7]}
      - {text: B, table: points, where: {kind: "generalized-flip", period: 1}, at: [0.14, 7.3], marker: dot, offset: [-6, 7]}
      - {text: C, table: points, where: {kind: "resonance-1:1", period: 2}, at: [0.33, 3.9], marker: dot, offset: [-4, -10]}
      - {text: D, table: points, where: {kind: "resonance-1:2", period: 2}, at: [0.94, 3.3], marker: dot, offset: [0, 10]}
  - title: "(v) Mimicry"
    config: mechanism-v.yaml
    ylabel: mean b
    labels:
      - {text: T2, table: roots, where: {label: T2}, marker: dot, offset: [9, -11]}
      - {text: Q, at: [0.7, 0.415], marker: star, offset: [9, -7]}
      - {text: A, table: points, where: {kind: "resonance-1:2", period: 1}, at: [0.34, 0.34], marker: dot, offset: [6, 7]}
      - {text: B, table: points, where: {kind: "generalized-flip", period: 1}, at: [0.32, 0.41], marker: dot, offset: [-6, 7]}
      - {text: C, table: points, where: {kind: "resonance-1:1", period: 2}, at: [0.6, 0.18], marker: dot, offset: [-3, -10]}
      - {text: D, table: points, where: {kind: "resonance-1:2", period: 2}, at: [0.74, 0.18], marker: dot, offset: [8, 6]}
  - title: "(vi) Resting time"
    config: mechanism-vi.yaml
    ylabel: mean a
    labels:
      - {text: T2, table: roots, where: {label: T2}, marker: dot, offset: [16, 1]}
      - {text: Q, at: [0.7, 11.7], marker: star}
      - {text: A, table: points, where: {kind: "resonance-1:2", period: 1}, at: [0.16, 11.7], marker: dot, offset: [2, 9]}
      - {text: B, table: points, where: {kind: "generalized-flip", period: 1}, at: [0.09, 11.2], marker: dot, offset: [-7, -7]}
      - {text: C, table: points, where: {kind: "resonance-1:1", period: 2}, at: [0.16, 29.5], marker: dot, offset: [-8, 5]}
      - {text: D, table: points, where: {kind: "resonance-1:2", period: 2}, at: [0.33, 30], marker: dot, offset: [8, 6]}
