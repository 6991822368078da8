# The paper sketches this diagram. We compute it for mechanism (iii), over a census of attractors,
# and add the tongue of period 3. Its h, f and t are the Neimark-Sacker, flip and fold curves, and
# the torus is destroyed on the curve of tangencies, which it could not compute. Its text does not
# describe the regions 2 and 5: those two are our reading. Each region is found by its attractors,
# except 5. The torus born on h2 lasts for about 0.005 in e, far less than a cell, so that label
# points at a computed point of h2.
panel_size: [5.6, 6.4]
widths: [6, 5]
legend_at: below
defaults:
  xlabel: strength ε
  ylabel: mean e
  labels:
    - {text: A, table: points, where: {kind: "resonance-1:2", period: 1}, marker: dot, offset: [0, 10]}
    - {text: B, table: points, where: {kind: generalized-flip, period: 1}, marker: dot, offset: [-10, 0]}
    - {text: ①, attractors: period 1, size: 15}
    - {text: ②, attractors: quasi-periodic, size: 15}
    - {text: ④, attractors: period 2, size: 15}
panels:
  - title: (a) Mechanism (iii)
    config: general.yaml
    window_of: 2
    layers:
      - {diagram: coexistence, by: kind, periods: "1, 2, 3, 4", set: {solver.tolerance: 1e-7}}
      - {diagram: curves, config: near-a.yaml, kinds: tangency, attracting: true, points: false}
      - {diagram: curves, attracting: true, points: false}
    labels:
      - {text: H, table: roots, where: {label: H}, marker: dot, offset: [9, 8]}
      - {text: T2, table: roots, where: {label: T2}, marker: dot, offset: [17, 0]}
      - {text: T3, table: roots, where: {label: T3}, marker: dot, offset: [17, -1]}
      - {text: C, table: points, where: {kind: "resonance-1:1", period: 2}, marker: dot, offset: [-4, 10]}
      - {text: D, table: points, where: {kind: "resonance-1:2", period: 2}, marker: dot, offset: [0, 10]}
      - {text: h1, at: [0.032, 0.95]}
      - {text: h2, at: [0.235, 2.4]}
      - {text: h4, at: [0.281, 2.4]}
      - {text: f1, at: [0.27, 0.815]}
      - {text: f2, at: [0.188, 1.45]}
      - {text: f4, at: [0.234, 1.45]}
      - {text: t2, at: [0.05, 1.22]}
      - {text: t2, at: [0.06, 1.56]}
      - {text: t3, at: [0.05, 2.41]}
      - {text: ⑤, table: points, where: {kind: "resonance-1:4", period: 2}, offset: [18, 22], size: 15}
      - {text: ⑥, attractors: period 4, size: 15}
      - {text: ⑦, attractors: chaotic, size: 15}
  - title: (b) Near A and B
    config: near-a.yaml
    xlim: [0.05, 0.17]
    ylim: [0.87, 1.12]
    layers:
      - {diagram: coexistence, by: kind, periods: "1, 2, 3, 4", set: {solver.tolerance: 1e-8}}
      - {diagram: curves, attracting: true, points: false}
    labels:
      - {text: h1, at: [0.06, 0.934]}
      - {text: f1, at: [0.14, 0.911]}
      - {text: t2, at: [0.065, 1.08]}
      - {text: ③, attractors: "period 1, period 2", size: 15}
      - {text: torus and period 2, attractors: "period 2, quasi-periodic", offset: [60, 45]}
