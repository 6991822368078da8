# The attractor of the forced Leslie-Gower model. The start and the lengths are our choice.
model: leslie-gower
parameters: {w1: 2, phi: 0}
start: {x: 0.5, y: 0.5}
simulate: {transient: 1000, keep: 200, series: 120, resolution: 150}
