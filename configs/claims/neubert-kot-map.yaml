# Map (7) of Neubert and Kot. Each claim sets its parameters.
model: neubert-kot-logistic
cycles: {periods: [1, 2], starts: 2048}
attractors: {basins: {show: false}}
