title: A modified Leslie-Gower model with two forced rates
source: >-
  The modified Leslie-Gower prey-predator model with a Holling Type 2 response, forced in the
  growth rates of both species with a phase difference.
kind: flow
parameters:
  w1: 2
  w2: 0.3
  w3: 0.4
  w4: 1
  eps: 0.5      # strength of the prey's forcing
  lambda: 0.2   # strength of the predator's forcing
  theta: 0.5    # angular frequency
  phi: 0        # phase difference
period: 2*pi/theta
equations:
  x: x*(1 - x) - x*y/(1 + w1*x) + eps*x*sin(theta*t)
  y: y^2*(w2 - w3/(1 + w4*x) + lambda*sin(theta*t + phi))
start: {x: 0.5, y: 0.5}
region: {x: [0, 1.5], y: [0, 3]}
