# Where the coexistence equilibrium X* of map (7) is stable, and the bifurcations that bound that
# region. The window is our choice. Each point of the chart starts close to X*, or
# where X* has y < 0, close to (1, 0).
model: neubert-kot-logistic
start:
  x: min(1/c, 1)
  y: r*max(c - 1, 0)/c^2 + 0.001
vary:
  c: {from: 0.7, to: 2.3, points: 240}
  r: {from: 0.02, to: 9, points: 240}
sweep: {transient: 500, keep: 200}
continue: {max_period: 1}
