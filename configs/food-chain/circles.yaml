# The invariant curve of the food chain (4), from its birth to beyond its first doubling.
# The circles at M0 = 3.4001 are those of Fig. 6. The range is our choice.
model: food-chain
parameters: {M0: 3.4001, M1: 1, M2: 4, M3: 4}
vary:
  M0: {from: 2.9, to: 3.42}
continue: {curves: [circle], max_period: 2}
