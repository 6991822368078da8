# An unforced flow: with no period and no t, a sweep samples maxima.
#
#   fpp sweep config.yaml
#   fpp plot results.h5
title: Period doubling in the Rössler system

model:
  kind: flow
  parameters: {a: 0.2, b: 0.2, c: 5.7}
  equations:
    x: -y - z
    y: x + a*y
    z: b + z*(x - c)
  start: {x: 1, y: 1, z: 0}

vary:
  c: {from: 2, to: 6, points: 400}

sweep:
