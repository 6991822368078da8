# Allen's model with a Type 2 response, in which the predator responds to the prey of exactly tau
# ago. His own lag is one stage, y' = (x - y)/tau, which has the same mean but spreads over all
# the past. The rest is as in ../allen/satiation.yaml.
model:
  kind: flow
  parameters: {gamma: 0.5, nu: 0.1, xm: 0.25, tau: 4, delta: 0.5, T: 10}
  define:
    phi: 1 + delta*cos(2*pi*t/T)
    g(u): xm*u/(xm/2 + u)
  equations:
    x: phi*x*(1 - x) - gamma*g(x)*z
    z: gamma*g(delay(x, tau))*z - nu*z
  start: {x: 0.5, z: 0.5}
period: T

vary:
  xm: {from: 0.225, to: 0.5, points: 551}

sweep: {carry: up, first_transient: 1000, transient: 300, keep: 50}
