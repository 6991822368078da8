# The food chain (4) where three stable cycles coexist. The points are the paper's.
model: food-chain
parameters: {M0: 3.5708, M1: 1, M2: 4, M3: 4}
simulate:
  transient: 28400
  keep: 284
  starts:
    - {X: 1.0898, U: 0.3074, Z: 0.3518}   # S1_71
    - {X: 1.0646, U: 0.3259, Z: 0.3185}   # S2_71
    - {X: 1.0919, U: 0.3065, Z: 0.3500}   # S_142
