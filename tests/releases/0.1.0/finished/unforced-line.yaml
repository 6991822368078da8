model:
  kind: flow
  parameters: {mu: 0.05, c: 0}
  equations: {x: y, y: (mu - c)*y - x + x^2 - x*y}
  start: {x: 0.3, y: 0}
  region: {x: [-0.6, 1.2], y: [-0.6, 0.6]}
vary: {mu: {from: -0.1, to: 0.05, points: 2}}
sweep: {}
continue: {max_period: 1, grid: 4, starts: 1, step: 0.2}
tabulate: {expressions: {radius: x^2 + y^2}}
