model:
  kind: flow
  parameters: {delta: 0.2, F: 0.05, omega: 2}
  equations: {x: v, v: -delta*v + x - x^3 + F*cos(omega*t)}
  period: 2*pi/omega
  start: {x: 1, v: 0}
  region: {x: [-2, 2], v: [-2, 2]}
simulate: {transient: 100, keep: 50, series: 2, resolution: 10}
cycles: {periods: [1], starts: 50}
attractors: {starts: 20, transient: 100, basins: {points: 6}}
manifolds: {periods: [1], length: 0.5, spacing: 0.1, angle: 0.5}
cover: {depth: 3, iterate: 1}
reduce: {points: 5, multiplier: 10}
start: {x: 0, v: 0}
