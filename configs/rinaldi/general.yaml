# Mechanism (iii) in the part of its window that holds all of the paper's general diagram, with the
# cycles of periods 3 and 4. The window and the grid are our choice.
model: rosenzweig-macarthur
parameters: {eps: 0.3}
period: 1
force:
  e: e*(1 + eps*sin(2*pi*t))
start: {x: 0.347, y: 0.166}   # by the cycle of period 1 at A, where its basin shrinks to nothing

vary:
  eps: {from: 0, to: 0.33, points: 56}
  e: {from: 0.74, to: 2.7, points: 85, scale: log}

# Near C and D the cycle of period 2 draws in one start of a hundred, so it has to be followed.
attractors:
  points: 85
  follow: true
  starts: 7
  spacing: log
  region: {x: [0.01, 1], y: [0.003, 0.6]}
  transient: 200
  extend: 1800
  cloud_points: 1024
continue: {max_period: 4}
