# The food chain (4). Each claim sets its parameters, and what it varies.
model: food-chain
attractors: {basins: {show: false}}
