title: The Hénon map
source: >-
  Hénon (1976), A two-dimensional mapping with a strange attractor, Communications in
  Mathematical Physics 50, 69-77.
kind: map
parameters: {a: 1.4, b: 0.3}
equations:
  x: 1 - a*x^2 + y
  y: b*x
start: {x: 0.1, y: 0.1}
region: {x: [-1.5, 1.5], y: [-0.5, 0.5]}
