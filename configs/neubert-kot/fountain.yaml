# The fountain: one orbit of map (7) past the subcritical flip. The start and the length are the
# paper's. It lacks c and r. With ours the shower is a chaotic transient, so its length hangs on
# rounding; from 40 starts 1e-12 apart, the predator dies out after 200 to 17,000 steps.
model: neubert-kot-logistic
parameters: {c: 1.18, r: 2.7234}
start: {x: 0.76, y: 0.44}
simulate: {transient: 0, keep: 50000}
