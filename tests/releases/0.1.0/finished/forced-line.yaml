model:
  kind: flow
  parameters: {delta: 0.2, F: 0.05, omega: 2}
  equations: {x: v, v: -delta*v + x - x^3 + F*cos(omega*t)}
  period: 2*pi/omega
  start: {x: 1, v: 0}
  region: {x: [-2, 2], v: [-2, 2]}
vary: {F: {from: 0.1, to: 0.6, points: 3}}
parameters: {omega: 2.6}
sweep: {transient: 100, keep: 32}
continue: {max_period: 1, grid: 4, starts: 1, step: 0.2}
tabulate: {}
