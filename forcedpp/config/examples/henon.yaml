# A planar map: its strange attractor, the saddle cycles in it, and their manifolds.
#
#   fpp run config.yaml       each analysis that has a section below
#   fpp plot results.h5
title: The Hénon map

model:
  kind: map
  parameters: {a: 1.4, b: 0.3}
  equations:
    x: 1 - a*x^2 + y
    y: b*x
  start: {x: 0.1, y: 0.1}
  region: {x: [-1.5, 1.5], y: [-0.5, 0.5]}

vary:
  a: {from: 0.2, to: 1.4, points: 1000}

simulate: {keep: 20000, series: 100}
sweep: {transient: 2000, keep: 400}
cycles: {periods: [1, 2, 4]}
manifolds: {periods: [1]}
