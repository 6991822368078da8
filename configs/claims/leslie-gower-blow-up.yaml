# The first periods of an orbit of the forced Leslie-Gower model, finely enough to see it blow up.
model: leslie-gower
parameters: {w1: 4, phi: 0}
start: {x: 1, y: 1}
simulate: {transient: 0, keep: 10, series: 10, resolution: 2000, extend: 0}
