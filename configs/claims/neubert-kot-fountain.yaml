# The start of the paper's Fig. 7, whose c and r it does not give, at points past the flip.
model: neubert-kot-logistic
parameters: {past: 1.01, r: past*4*c/(3 - c)}
start: {x: 0.76, y: 0.44}
vary:
  c: {from: 1.1, to: 1.28, points: 37}
  past: {from: 1.001, to: 1.03, points: 8}
sweep: {transient: 50000, keep: 1000}
