title: A Ricker map, whose flip at r = 1 is supercritical
source: >-
  Neubert and Kot (1992), The subcritical collapse of predator populations in discrete-time
  predator-prey models, Mathematical Biosciences, map (32).
kind: map
parameters: {r: 1.1}
equations:
  x: x*exp(2*r*(1 - x))
start: {x: 0.9}
region: {x: [0, 3]}
