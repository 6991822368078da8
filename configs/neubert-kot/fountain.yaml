# The fountain: one orbit of map (7) just past the subcritical flip. The start and the length are
# the paper's. It lacks c and r; with ours the shape does not hang on rounding, but the predator
# keeps coming back.
model: neubert-kot-logistic
parameters: {c: 1.2, r: 2.7}
start: {x: 0.76, y: 0.44}
simulate: {transient: 0, keep: 50000}
