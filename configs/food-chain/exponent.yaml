# The largest exponent of the food chain (4), afresh from the paper's start at each value of M0.
# The grid and the lengths are our choice.
model: food-chain
parameters: {M1: 1, M2: 4, M3: 4}
start: {X: 0.927, U: 0.527, Z: 0.112}
vary:
  M0: {from: 3.3, to: 3.6, points: 601}
sweep: {transient: 20000, keep: 30000, store_samples: false}
