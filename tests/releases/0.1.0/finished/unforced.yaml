model:
  kind: flow
  parameters: {mu: 0.05, c: 0}
  equations: {x: y, y: (mu - c)*y - x + x^2 - x*y}
  start: {x: 0.3, y: 0}
  region: {x: [-0.6, 1.2], y: [-0.6, 0.6]}
simulate: {}
cycles: {periods: [1], starts: 20}
attractors: {starts: 10, transient: 50, samples: 20, basins: {points: 4}}
manifolds: {saddles: [{near: {x: 1, y: 0}}], length: 0.5, spacing: 0.1, angle: 0.5}
cover: {depth: 3, iterate: 1}
