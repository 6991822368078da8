# The food chain (4) where two stable 16-cycles coexist with three saddles. The saddles' points are
# the paper's, but for the misprinted Z of U1_8. The seed curve, the box of the stable set and the
# lengths are our choice.
model: food-chain
parameters: {M0: 4, M1: 1, M2: 3, M3: 4}
region: {X: [0, 3.5], U: [0, 1.6], Z: [0, 1.6]}

simulate:
  transient: 2000
  keep: 32
  starts:
    - {X: 2.7540, U: 0.2977, Z: 0.02869}   # S1_16
    - {X: 0.9889, U: 0.9753, Z: 0.1610}    # S2_16

manifolds:
  saddles:
    - {name: U1_8, period: 8, near: {X: 1.8548, U: 1.1184, Z: 0.04369}}
    - {name: U2_8, period: 8, near: {X: 2.2910, U: 0.0807, Z: 0.2726}}
    - {name: U1_16, period: 16, near: {X: 0.9109, U: 0.4561, Z: 0.4268}}
  stable_set:
    of: [U2_8]
    region: {X: [1.49, 1.57], U: [0.12, 0.145], Z: [0.66, 0.71]}
  curves:
    - name: seed
      through: [{X: 2.30674, U: 0.09785, Z: 0.22189}, {X: 2.51491, U: 0.07368, Z: 0.16866}]
      first: 16
      last: 415
