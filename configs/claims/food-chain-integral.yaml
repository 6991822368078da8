# The function H of the food chain (1), as the integral that tends to K(U) when Z falls to 0.
model: food-chain-exact
vary:
  U: {from: 0.1, to: 1.5, points: 8}
  Z: {from: 0.1, to: 1.5, points: 8}
tabulate: {expressions: {integral: H}}
