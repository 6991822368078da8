# The paper sketches this diagram. We compute it for mechanism (iii), over the chart of what one
# start settles on, and add the tongue of period 3. Its h, f and t are the Neimark-Sacker, flip and
# fold curves. The regions are numbered as in its text, which does not describe 2 and 5: those two
# are our reading.
panel_size: [7.6, 7]
panels:
  - title: Mechanism (iii)
    config: general.yaml
    xlabel: strength ε
    ylabel: mean e
    layers:
      - {diagram: chart, periods: "1, 2, 3, 4"}
      - {diagram: curves, attracting: true, points: false}
    labels:
      - {text: H, table: roots, where: {label: H}, marker: dot, offset: [9, 8]}
      - {text: T2, table: roots, where: {label: T2}, marker: dot, offset: [17, 0]}
      - {text: T3, table: roots, where: {label: T3}, marker: dot, offset: [17, -1]}
      - {text: A, table: points, where: {kind: "resonance-1:2", period: 1}, at: [0.16, 0.93], marker: dot, offset: [8, 4]}
      - {text: B, table: points, where: {kind: generalized-flip, period: 1}, at: [0.1, 0.89], marker: dot, offset: [-8, -5]}
      - {text: C, table: points, where: {kind: "resonance-1:1", period: 2}, at: [0.15, 2.4], marker: dot, offset: [0, 10]}
      - {text: D, table: points, where: {kind: "resonance-1:2", period: 2}, at: [0.26, 2.3], marker: dot, offset: [0, 10]}
      - {text: h1, at: [0.05, 0.945]}
      - {text: h2, at: [0.205, 2.41]}
      - {text: h4, at: [0.281, 2.39]}
      - {text: f1, at: [0.27, 0.816]}
      - {text: f2, at: [0.19, 1.45]}
      - {text: f4, at: [0.236, 1.45]}
      - {text: t2, at: [0.06, 1.15]}
      - {text: t2, at: [0.06, 1.56]}
      - {text: t3, at: [0.05, 2.39]}
      - {text: ①, at: [0.06, 0.84], size: 15}
      - {text: ②, at: [0.025, 1.08], size: 15}
      - {text: ③, at: [0.112, 0.917], offset: [40, -14], size: 15}
      - {text: ④, at: [0.14, 1.3], size: 15}
      - {text: ⑤, at: [0.205, 2.53], size: 15}
      - {text: ⑥, at: [0.228, 1.3], size: 15}
      - {text: ⑦, at: [0.32, 1.25], size: 15}
