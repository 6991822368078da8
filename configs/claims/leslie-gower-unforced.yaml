# The Leslie-Gower model without forcing, as an autonomous flow.
model:
  kind: flow
  parameters: {w1: 2, w2: 0.3, w3: 0.4, w4: 1}
  equations:
    x: x*(1 - x) - x*y/(1 + w1*x)
    y: y^2*(w2 - w3/(1 + w4*x))
  start: {x: 0.5, y: 0.5}
  region: {x: [0.05, 1], y: [0.05, 3]}
vary:
  w1: {from: 2.5, to: 3.3}
continue: {max_period: 1}
sweep: {transient: 2000, keep: 500}
