# Without seasons the predator has a positive equilibrium just where it can invade the prey at its
# carrying capacity, 1. That gives Allen's conditions (3). With nu = 1, gamma is the ratio gamma/nu.
# The window is our choice: it holds the ratios from 5 to 15 that he simulates.
model: allen-type2
parameters: {nu: 1}
vary:
  gamma: {from: 0.4, to: 20, points: 400, scale: log}
  xm: {from: 0.1, to: 6, points: 400, scale: log}
tabulate:
  expressions: {invasion: gamma*g(1) - nu}
