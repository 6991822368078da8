# The three regimes without seasons. The paper only sketches them: the values of K are our choice.
# Rings mark the starts, and the attractor is black.
panel_size: [3.9, 3.6]
defaults:
  config: unforced.yaml
  legend: none
  xlabel: prey x
  ylabel: predator y
  xlim: [0, 1]
  ylim: [-0.01, 0.5]
  layers: [{diagram: phase, colour: blue, width: 0.8, starts: true, arrows: true, ends: true}]
panels:
  - {title: "(a) K = 0.25: the predator dies out", set: {parameters.K: 0.25}}
  - {title: "(b) K = 0.6: a stable equilibrium", set: {parameters.K: 0.6}}
  - title: "(c) K = 1: a stable limit cycle"
    set: {simulate.starts: [{x: 0.8, y: 0.3}, {x: 0.38, y: 0.21}]}
    layers:
      - {diagram: phase, colour: blue, width: 0.6, starts: true, arrows: true}
      - {diagram: phase, colour: black, width: 1.6, orbits: 1, set: {simulate.transient: 500}}
