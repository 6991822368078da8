# The food chain (4) where two stable 16-cycles coexist with three saddles. All five are searched
# for, and have the paper's names. The seed curve and the box of the stable set are our choice.
model: food-chain
parameters: {M0: 4, M1: 1, M2: 3, M3: 4}
region: {X: [0, 3.5], U: [0, 1.6], Z: [0, 1.6]}

cycles: {periods: [8, 16]}

manifolds:
  saddles:
    - {name: U1_8, period: 8, type: regular}
    - {name: U2_8, period: 8, type: flip}
    - {name: U1_16, period: 16}
  strips: [U1_8]
  stable_set:
    of: [U2_8]
    region: {X: [1.49, 1.57], U: [0.12, 0.145], Z: [0.66, 0.71]}
  curves:
    - name: seed
      through: [{X: 2.30674, U: 0.09785, Z: 0.22189}, {X: 2.51491, U: 0.07368, Z: 0.16866}]
      first: 16
      last: 415
