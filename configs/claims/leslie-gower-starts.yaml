# The forced Leslie-Gower model from several starts, since the paper gives none.
model: leslie-gower
vary:
  w1: {values: [2, 3]}
  x: {from: 0.1, to: 1, points: 10}
  y: {from: 0.1, to: 1, points: 10}
sweep: {transient: 600, keep: 300}
