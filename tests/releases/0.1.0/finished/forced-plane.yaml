model:
  kind: flow
  parameters: {delta: 0.2, F: 0.05, omega: 2}
  equations: {x: v, v: -delta*v + x - x^3 + F*cos(omega*t)}
  period: 2*pi/omega
  start: {x: 1, v: 0}
  region: {x: [-2, 2], v: [-2, 2]}
vary: {F: {from: 0.3, to: 0.7, points: 2}, omega: {from: 2.6, to: 2.8, points: 2}}
sweep: {transient: 100, keep: 32}
continue: {max_period: 1, grid: 4, starts: 1, slices: 1, step: 0.2}
