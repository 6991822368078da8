title: A Ricker host and a Nicholson-Bailey parasitoid
source: >-
  Neubert and Kot (1992), The subcritical collapse of predator populations in discrete-time
  predator-prey models, Mathematical Biosciences, map (29).
kind: map
parameters: {r: 2, c: 2}
equations:
  x: x*exp(r*(1 - x) - y)
  y: c*x*(1 - exp(-y))
start: {x: 0.8, y: 0.5}
region: {x: [0, 3], y: [0, 5]}
