# The predator's growth rate when it is rare and the prey is at its carrying capacity, 1. With
# nu = 1, gamma is the ratio gamma/nu. The grid misses the edges of Allen's conditions (3).
model: allen-type2
parameters: {nu: 1}
vary:
  gamma: {from: 0.013, to: 4, points: 60}
  xm: {from: 0.017, to: 6, points: 60}
tabulate:
  expressions: {invasion: gamma*g(1) - nu}
