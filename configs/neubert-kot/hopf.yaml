# Map (7) through its Hopf (Neimark-Sacker) point at c = 2. The start is that of the paper's Fig. 4;
# for its Fig. 3 the paper gives none.
model: neubert-kot-logistic
parameters: {r: 3.1, c: 2.1}
start: {x: 0.5, y: 0.8}
vary:
  c: {from: 1.9, to: 2.4, points: 1000}
sweep: {transient: 1000, keep: 350}
simulate: {transient: 1000, keep: 10000}
