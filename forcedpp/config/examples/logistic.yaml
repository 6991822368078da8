# A map of one variable: its orbit diagram, and the branches of cycles beneath it.
#
#   fpp sweep config.yaml
#   fpp continue
#   fpp plot results.h5
title: The logistic map

model:
  kind: map                   # the equations give the next state
  parameters: {r: 3.7}
  equations:
    x: r*x*(1 - x)
  start: {x: 0.3}
  region: {x: [0, 1]}         # where searches for cycles look

vary:
  r: {from: 2.5, to: 4, points: 1500}

sweep:
  transient: 2000             # steps dropped
  keep: 400                   # steps sampled, and averaged over for the exponent

continue: {max_period: 8}
