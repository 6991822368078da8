# The Leslie-Gower model without forcing: its equilibrium has a Hopf bifurcation at w1 = 3.
# The starts and the lengths are our choice.
model: leslie-gower
parameters: {w1: 2, eps: 0, lambda: 0}
start: {x: 0.5, y: 0.5}
simulate: {transient: 0, keep: 60, series: 60}
