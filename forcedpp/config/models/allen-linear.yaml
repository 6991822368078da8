title: Seasonal prey and a lagging predator with a linear response
source: >-
  Allen (1990), Chaos and phase-locking in predator-prey models in relation to the functional
  response, Florida Entomologist.
kind: flow
parameters:
  gamma: 0.5   # attack rate
  nu: 0.05     # death rate of the predator
  tau: 4       # lag of the predator's numerical response
  delta: 0.5   # strength of the seasons
  T: 10        # length of the year
period: T
define:
  phi: 1 + delta*cos(2*pi*t/T)
  g(u): u
equations:
  x: phi*x*(1 - x) - gamma*g(x)*z   # prey
  y: (x - y)/tau                    # lagged prey
  z: gamma*g(y)*z - nu*z            # predator
start: {x: 0.5, y: 0.5, z: 0.5}
region: {x: [0, 1.2], y: [0, 1], z: [0, 8]}
