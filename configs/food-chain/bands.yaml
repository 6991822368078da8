# The bands that a curve's iterates sweep out in the food chain (4). The curve is our choice.
model: food-chain
parameters: {M0: 3.56, M1: 1, M2: 4, M3: 4}
manifolds:
  spacing: 0.01
  angle: 0.3
  curves:
    - name: seed
      through: [{X: 1.3, U: 0.7, Z: 0.1}, {X: 1.3, U: 0.9, Z: 0.1}]
      first: 30
      last: 229
