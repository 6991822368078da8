# The food chain (4) where stable cycles of periods 71 and 142 coexist with two saddles. All four
# are searched for. The lengths are our choice.
model: food-chain
parameters: {M0: 3.571, M1: 1, M2: 4, M3: 4}

cycles: {periods: [71, 142]}

manifolds:
  saddles:
    - {name: U_71, period: 71}
    - {name: U_142, period: 142}
  length: 0.3
  spacing: 0.002
