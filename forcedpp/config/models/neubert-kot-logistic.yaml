title: Logistic prey and a linear predator
source: >-
  Neubert and Kot (1992), The subcritical collapse of predator populations in discrete-time
  predator-prey models, Mathematical Biosciences, map (7).
kind: map
parameters: {r: 3.1, c: 2.1}
equations:
  x: (r + 1)*x - r*x^2 - c*x*y
  y: c*x*y
start: {x: 0.5, y: 0.8}
region: {x: [0, 1.5], y: [0, 2.5]}
