title: Logistic prey and a saturating predator, in discrete time
source: >-
  Neubert and Kot (1992), The subcritical collapse of predator populations in discrete-time
  predator-prey models, Mathematical Biosciences, map (30).
kind: map
parameters: {r: 2, c: 2.5, gamma: 1}
equations:
  x: (r + 1)*x - r*x^2 - c*x*y/(x + gamma)
  y: c*x*y/(x + gamma)
start: {x: 0.65, y: 0.4}
region: {x: [0, 1.5], y: [0, 3.5]}
