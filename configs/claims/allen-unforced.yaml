# Allen's model without seasons. Its equilibria are fixed points of the yearly map.
model: allen-type2
parameters: {delta: 0}
cycles: {periods: [1], starts: 512}
