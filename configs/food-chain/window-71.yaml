# The food chain (4) where stable cycles of periods 71 and 142 coexist with two saddles. The points
# are the paper's, but for the misprinted Z of S_142.
model: food-chain
parameters: {M0: 3.571, M1: 1, M2: 4, M3: 4}

simulate:
  transient: 14200
  keep: 284
  starts:
    - {X: 1.8598, U: 0.76013, Z: 0.0062305}   # S_71
    - {X: 1.93364, U: 0.60068, Z: 0.20656}    # S_142

manifolds:
  saddles:
    - {name: U_71, period: 71, near: {X: 1.02136, U: 0.36569, Z: 0.4285}}
    - {name: U_142, period: 142, near: {X: 1.7406, U: 0.10355, Z: 1.3340}}
  length: 0.3
  spacing: 0.002
