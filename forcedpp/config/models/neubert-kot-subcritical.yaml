title: A Ricker look-alike, whose flip at r = 1 is subcritical
source: >-
  Neubert and Kot (1992), The subcritical collapse of predator populations in discrete-time
  predator-prey models, Mathematical Biosciences, map (33).
kind: map
parameters: {r: 1.1}
define:
  g(u): u*(exp(2*(1 - u)) - (u - 1)^3*exp(-3*(u - 1)^2))
equations:
  x: g(r*x)/g(r)
start: {x: 0.9}
region: {x: [0, 3]}
