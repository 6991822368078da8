model: seir.yaml
attractors:
  spacing: log
  basins:
    plane: {S: [0.7*gamma/beta, 1.4*gamma/beta], I: [1e-7, 1e-2]}
    at: {E: 1.6*I}
    points: 150
