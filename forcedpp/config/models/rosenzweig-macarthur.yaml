title: Logistic prey and a saturating predator
source: >-
  Rinaldi, Muratori and Kuznetsov (1991), Multiple attractors, catastrophes and chaos in
  seasonally perturbed predator-prey communities, IIASA Working Paper WP-91-040.
kind: flow
parameters:
  r: 2*pi   # growth rate of the prey
  K: 1      # carrying capacity
  a: 4*pi   # highest intake of a predator
  b: 0.3    # prey at which the intake is half of that
  e: 1      # efficiency
  d: 2*pi   # death rate of the predator
define:
  intake: a*x/(b + x)
equations:
  x: r*x*(1 - x/K) - intake*y
  y: (e*intake - d)*y
start: {x: 0.3, y: 0.2}
region: {x: [0, 2], y: [0, 1]}
