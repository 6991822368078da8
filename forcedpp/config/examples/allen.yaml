# An orbit diagram of a seasonal model, in which each point starts where the last one ended.
#
#   fpp sweep config.yaml
#   fpp plot results.h5
title: Phase locking and chaos with a Type 2 response

model: allen-type2            # `fpp check config.yaml` shows its equations

parameters: {nu: 0.1}         # these win over the model's own

vary:
  xm: {from: 0.225, to: 0.5, points: 300}

sweep:
  carry: up                   # or down; both shows hysteresis
  first_transient: 1000       # periods dropped at the first point
  transient: 300              # and at each later one
  keep: 50
