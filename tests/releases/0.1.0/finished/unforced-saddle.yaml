model:
  kind: flow
  parameters: {mu: 0.05, c: 0}
  equations: {x: y, y: (mu - c)*y - x + x^2 - x*y}
  start: {x: 1, y: 0}
  region: {x: [-0.6, 1.2], y: [-0.6, 0.6]}
reduce: {points: 5}
