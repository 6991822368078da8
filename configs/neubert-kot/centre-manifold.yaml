# The paper's series (16) for the invariant curve of X* in map (7), and its reduced map (20).
# The flip is at r = 4. The range of u = x - 1/c is our choice.
model: neubert-kot-logistic
parameters: {c: 1.5, r: 3.7}
start: {x: 1/c, y: r*(c - 1)/c^2}
reduce: {multiplier: -1, state: x, radius: 0.06, iterates: [2]}
