# The part of general.yaml about the points A and B, where the cycle of period 2 coexists with that
# of period 1 and with the torus. The curve h1 runs between two rows of the grid.
model: rosenzweig-macarthur
parameters: {eps: 0.1}
period: 1
force:
  e: e*(1 + eps*sin(2*pi*t))
start: {x: 0.347, y: 0.166}   # by the cycle of period 1 at A, where its basin shrinks to nothing

vary:
  eps: {from: 0.05, to: 0.17, points: 57}
  e: {from: 0.8705, to: 1.1225, points: 64}

# Orbits settle slowly beside h1, and where the torus almost locks.
attractors:
  points: 64
  follow: true
  starts: 5
  region: {x: [0.05, 0.8], y: [0.05, 0.4]}
  transient: 500
  extend: 8000
  cloud_points: 1024
continue: {max_period: 2, curves: [tangency]}
