model: seir.yaml
vary:
  beta: {from: 400, to: 2000, points: 81}
attractors:
  starts: 60
  spacing: log
