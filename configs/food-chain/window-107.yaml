# The food chain (4) where an invariant curve A1 coexists with 107 small loops A2. The two cycles
# are searched for. The starts of the attractors and the boxes that are searched are our choice.
model: food-chain
parameters: {M0: 3.532, M1: 1, M2: 4, M3: 4}

simulate:
  transient: 100000
  keep: 60000
  starts:
    - {X: 1.7310446, U: 0.6949873, Z: 0.1823575}   # A1
    - {X: 0.927, U: 0.527, Z: 0.112}               # A2

cycles: {periods: [107]}

attractors:
  region: {X: [1.61, 1.66], U: [0.13, 0.145], Z: [0.475, 0.51]}
  starts: 32
  basins: {plane: [X, Z], at: {U: 0.1369}, points: 200}

manifolds:
  saddles:
    - {name: U2_107, period: 107, type: regular}
  length: 0.1
  spacing: 0.002
  stable_set:
    region: {X: [1.625, 1.66], U: [0.127, 0.147], Z: [0.478, 0.508]}
