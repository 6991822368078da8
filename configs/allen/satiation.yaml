# Allen's orbit diagram in the satiation level. The text lacks the range: it is our choice.
# As in the paper, each value starts where the last one ended.
model: allen-type2   # or allen-type1, allen-type3
parameters: {gamma: 0.5, nu: 0.1}

vary:
  xm: {from: 0.225, to: 0.5, points: 551}

sweep: {carry: up, first_transient: 1000, transient: 300, keep: 50}
