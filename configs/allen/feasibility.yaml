# Without seasons the predator has a positive equilibrium just where it can invade the prey at its
# carrying capacity, 1. That gives Allen's conditions (3). With nu = 1, gamma is the ratio gamma/nu.
# The window is our choice.
model: allen-type2
parameters: {nu: 1}
vary:
  gamma: {from: 0, to: 4, points: 401}
  xm: {from: 0.01, to: 6, points: 400}
tabulate:
  expressions: {invasion: gamma*g(1) - nu}
