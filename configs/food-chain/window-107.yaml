# The food chain (4) where an invariant curve A1 coexists with 107 small loops A2. The two cycles
# are the paper's. The starts of the attractors and the boxes that are searched are our choice.
model: food-chain
parameters: {M0: 3.532, M1: 1, M2: 4, M3: 4}

simulate:
  transient: 100000
  keep: 60000
  starts:
    - {X: 1.7310446, U: 0.6949873, Z: 0.1823575}   # A1
    - {X: 0.927, U: 0.527, Z: 0.112}               # A2

cycles:   # U1_107, which lies at (1.6284, 0.1417, 0.4878)
  periods: [107]
  region: {X: [1.626, 1.631], U: [0.139, 0.144], Z: [0.485, 0.49]}
  starts: 64

attractors:
  region: {X: [1.61, 1.66], U: [0.13, 0.145], Z: [0.475, 0.51]}
  starts: 32
  basins: {plane: [X, Z], at: {U: 0.1369}, points: 200}

manifolds:
  saddles:
    - {name: U2_107, period: 107, near: {X: 1.6440, U: 0.1369, Z: 0.4944}}
  length: 0.1
  spacing: 0.002
  stable_set: {radius: 0.01}
