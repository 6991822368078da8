# The food chain (4) where three stable cycles coexist.
model: food-chain
parameters: {M0: 3.5708, M1: 1, M2: 4, M3: 4}
cycles: {periods: [71, 142]}
manifolds: {periods: [142], length: 0.3, spacing: 0.002}
