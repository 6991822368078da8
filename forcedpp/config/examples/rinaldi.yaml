# A predator and its prey in a seasonal world (Rinaldi, Muratori and Kuznetsov, 1991).
#
#   fpp sweep config.yaml       which regime holds at each point of the chart
#   fpp continue --curve flip   the curves on which a cycle doubles its period
#   fpp plot results.h5         both in one picture
title: Predator and prey with a seasonal carrying capacity

model:                        # or a name from `fpp models`, or the path of a .yaml or .ode file
  kind: flow                  # or map: the equations then give the next state
  parameters: {r: 2*pi, K: 1, a: 4*pi, b: 0.3, e: 1, d: 2*pi}
  define:                     # named quantities, and functions such as g(u)
    intake: a*x/(b + x)
  equations:                  # dx/dt and dy/dt
    x: r*x*(1 - x/K) - intake*y
    y: (e*intake - d)*y
  start: {x: 0.3, y: 0.2}
  region: {x: [0, 2], y: [0, 1]}   # where searches for cycles and attractors look

parameters: {eps: 0.3}        # more parameters, or other values for the model's
period: 1                     # of the forcing; an expression such as 2*pi/omega will do
force:                        # any parameter can be seasonal; on the right, K is its unforced value
  K: K*(1 + eps*sin(2*pi*t))

vary:                         # two make a chart, one an orbit diagram; the first is horizontal
  eps: {from: 0, to: 0.95, points: 120}
  K: {from: 0.4, to: 2, points: 120}

sweep:
  transient: 500              # periods dropped
  keep: 200                   # periods sampled, and averaged over for exponents
  lyapunov: largest           # or spectrum for all the exponents, or none

continue: {max_period: 4}     # follow the bifurcations of cycles up to this period
