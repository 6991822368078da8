# Mechanism (iv) under weak seasons. As d falls the torus grows until it is destroyed. The chaos on
# the way is a thin band, so the check sweeps the last stretch again in finer steps.
# The range and eps are our choice.
model: rosenzweig-macarthur
parameters: {eps: 0.12}
period: 1
force:
  d: d*(1 + eps*sin(2*pi*t))
start: {x: 0.35, y: 0.2}
vary:
  d: {from: 6.45, to: 6.55, points: 101}
sweep: {carry: both, transient: 300, keep: 600, store_samples: false}
