# The fixed points of map (7) about c = 1, where X* passes through X1. The range is our choice.
model: neubert-kot-logistic
parameters: {r: 1, c: 1.2}
start: {x: 0.5, y: 0.1}
region: {x: [0.5, 2.1], y: [-2.1, 1]}
vary:
  c: {from: 0.5, to: 1.5}
continue: {max_period: 1}
