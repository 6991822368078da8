# Allen's orbit diagram in the predator's death rate. The number of values is our choice.
# As in the paper, each value starts where the last one ended.
model: allen-type2   # or allen-type1, allen-type3, allen-linear
parameters: {gamma: 0.5}

vary:
  nu: {from: 0.05, to: 0.1, points: 501}

sweep: {carry: up, first_transient: 1000, transient: 300, keep: 50}
