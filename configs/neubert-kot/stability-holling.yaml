# Where the coexistence equilibrium X* of map (30) is stable, and the bifurcations that bound that
# region. The window is our choice. Each point of the chart starts close to X*, or
# where X* has y < 0, close to (1, 0).
model: neubert-kot-holling
start:
  x: min(1/(c - 1), 1)
  y: r*max(c - 2, 0)/(c - 1)^2 + 0.001
vary:
  c: {from: 1.8, to: 3.3, points: 240}
  r: {from: 0.02, to: 13, points: 240}
sweep: {transient: 500, keep: 200}
continue: {max_period: 1}
