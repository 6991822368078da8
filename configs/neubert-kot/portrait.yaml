# Map (7) as r passes the subcritical flip at 2.3158: its cycles, and what each start settles on.
# The paper only sketches these portraits: the values of r and the window are our choice.
model: neubert-kot-logistic
parameters: {c: 1.1, r: 2.3}
start: {x: 0.95, y: 0.42}
region: {x: [0, 1.5], y: [0, 0.5]}
vary:
  x: {from: 0.003, to: 1.5, points: 200}
  y: {from: 0.001, to: 0.5, points: 160}
sweep: {transient: 500, keep: 100, lyapunov: none}
cycles: {periods: [1, 2]}
simulate: {transient: 0, keep: 1500}
manifolds:   # at r = 2.3, where the saddle 2-cycle has the predator
  saddles: [{name: the 2-cycle, period: 2}]
  stable_set: {depth: 9}
