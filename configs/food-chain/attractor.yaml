# One attractor of the food chain (4), its fixed points, and a covering of all that recurs.
# The start is the one that the paper gives for its Fig. 5. The rest is our choice.
model: food-chain
parameters: {M0: 3.4001, M1: 1, M2: 4, M3: 4}
start: {X: 0.927, U: 0.527, Z: 0.112}
region: {X: [0, 3.5], U: [0, 1.6], Z: [0, 1.6]}
simulate: {transient: 100000, keep: 20000}
cycles: {periods: [1]}
cover: {depth: 10}   # at 9, the two curves are still one component
