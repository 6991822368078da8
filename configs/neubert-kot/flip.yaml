# The fixed points and 2-cycles of map (7) about the subcritical flip of X*. The range is our
# choice. One of the 2-cycles comes from y < 0, so the region reaches there.
model: neubert-kot-logistic
parameters: {c: 1.1, r: 2.2}
start: {x: 0.9, y: 0.2}
region: {x: [0.3, 1.5], y: [-1, 1]}
vary:
  r: {from: 1.9, to: 2.35}
continue: {max_period: 2}
