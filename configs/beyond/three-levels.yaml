# A seasonal food chain of three levels, which Rinaldi, Muratori and Kuznetsov leave open: their
# prey and predator, with a slower top predator z. Its values are our choice.
model:
  kind: flow
  parameters:
    r: 2*pi
    K: 1
    a: 4*pi
    b: 0.3
    d: 2*pi
    a2: 2*pi   # highest intake of a top predator
    b2: 0.3    # predators at which its intake is half of that
    d2: 0.5    # its death rate
    eps: 0.3
  define:
    grazing: a*x/(b + x)
    hunting: a2*y/(b2 + y)
  equations:
    x: r*x*(1 - x/K) - grazing*y
    y: (grazing - d)*y - hunting*z
    z: (hunting - d2)*z
  start: {x: 0.6, y: 0.12, z: 0.1}
period: 1
force:
  K: K*(1 + eps*sin(2*pi*t))

vary:
  eps: {from: 0, to: 0.9, points: 700}

sweep: {transient: 500, keep: 300}
simulate: {keep: 2000, series: 300}
