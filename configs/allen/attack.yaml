# Allen's orbit diagram in the attack rate. The text lacks the range: it is our choice.
# As in the paper, each value starts where the last one ended.
model: allen-type2   # or allen-type1, allen-type3, allen-linear
parameters: {nu: 0.05}

vary:
  gamma: {from: 0.25, to: 0.75, points: 501}

sweep: {carry: up, first_transient: 1000, transient: 300, keep: 50}
