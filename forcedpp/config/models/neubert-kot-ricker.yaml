title: Ricker prey and a linear predator
source: >-
  Neubert and Kot (1992), The subcritical collapse of predator populations in discrete-time
  predator-prey models, Mathematical Biosciences, map (26).
kind: map
parameters: {r: 2, c: 1.8}
equations:
  x: x*exp(r*(1 - x - y))
  y: c*x*y
start: {x: 0.5, y: 0.4}
region: {x: [0, 2], y: [0, 1.5]}
