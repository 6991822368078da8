model: henon
region: {x: [-2, 2], y: [-1, 1]}
simulate: {keep: 100}
cycles: {periods: [1, 2]}
attractors: {starts: 30, samples: 50, extend: 2000, basins: {points: 8}}
manifolds:
  periods: [1]
  length: 2
  spacing: 0.1
  angle: 0.5
  stable_set: {depth: 3}
  curves: [{through: [{x: 0, y: 0}, {x: 0.1, y: 0}], last: 1}]
cover: {depth: 4}
reduce: {points: 5}
