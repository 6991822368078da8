title: The logistic map
source: >-
  May (1976), Simple mathematical models with very complicated dynamics, Nature 261, 459-467.
kind: map
parameters: {r: 3.7}
equations:
  x: r*x*(1 - x)
start: {x: 0.3}
region: {x: [0, 1]}
