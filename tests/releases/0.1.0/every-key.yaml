# Every key of 0.1.0. The config is loaded, and not run.
title: Every key
model:
  title: A damped oscillator
  source: Any textbook
  kind: flow
  parameters: {k: 1, d: 0.1}
  define: {spring(u): k*u}
  equations: {x: y, y: -spring(x) - d*y}
  period: 1
  force: {k: k*(1 + 0.1*sin(2*pi*t))}
  start: {x: 1, y: 0}
  region: {x: [-2, 2], y: [-2, 2]}
parameters: {d: 0.2}
period: 2
force: {d: d*(1 + 0.1*cos(pi*t))}
start: {y: 0.1}
region: {x: [-3, 3]}
vary:
  k: {from: 1, to: 2, points: 3, scale: log}
  d: {values: [0.1, 0.2]}
solver: {tolerance: 1.0e-8, method: explicit, max_step: 0.5, escape: 1.0e+10}
simulate: {transient: 10, keep: 20, series: 5, resolution: 10, extend: 0, starts: [{x: 0.5}], section: y}
sweep:
  {transient: 10, first_transient: 20, keep: 20, extend: 0, sample: maxima, store_samples: true,
   carry: both, lyapunov: spectrum, section: y}
continue:
  {curves: [fold, flip], periods: [1], max_period: 2, search: false, grid: 8, starts: 2, slices: 2,
   seeds: [{state: {x: 0, y: 0}, at: {k: 1.5}, period: 1}], step: 0.1, tolerance: 1.0e-10, pieces: 2,
   maxima_of: x, max_steps: 1000, max_points: 100, max_curves: 10}
cycles: {periods: [1], max_period: 2, region: {x: [-1, 1]}, starts: 10, seed: 1, section: y}
attractors:
  {starts: 10, transient: 10, extend: 100, region: {x: [-1, 1]}, spacing: log, seed: 1, samples: 10,
   vary: false, points: 2, match_distance: 0.1, interval: 1,
   basins: {show: true, plane: {x: [-1, 1]}, at: {y: 0}, points: 10}}
manifolds:
  {saddles: [{near: {x: 0, y: 0}, period: 1, name: S}], periods: [1], region: {x: [-1, 1]},
   unstable: true, stable: false, length: 1, spacing: 0.01, angle: 0.2, max_points: 1000,
   stable_set: {of: [S], radius: 0.5, region: {x: [-1, 1]}, depth: 3, periods: 10, within: 0.01},
   curves: [{through: [{x: 0, y: 0}, {x: 1, y: 0}], first: 1, last: 3, every: 2, name: C},
            {equations: {x: t, y: t^2}}]}
cover: {region: {x: [-1, 1]}, depth: 3, boxes: 1000, iterate: 2, padding: 2, memory: 1}
reduce: {period: 1, multiplier: -1, state: x, radius: 0.2, points: 11, iterates: [1]}
tabulate: {expressions: {energy: x^2 + y^2}, iterates: [1], schwarzian: false}
