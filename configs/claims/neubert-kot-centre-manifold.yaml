# The series (16) for the invariant curve of X* in map (7). Each claim sets r.
model: neubert-kot-logistic
parameters: {c: 1.5, r: 3.7}
start: {x: 1/c, y: r*(c - 1)/c^2}
reduce: {multiplier: -1, state: x, radius: 0.06}
