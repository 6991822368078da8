# Attractors along the route to chaos of Fig. 3. A dot marks each forcing period.
heading: φ = π/2
panel_size: [4, 3.3]
defaults:
  config: attractor.yaml
  set: {parameters.phi: pi/2}
  xlabel: prey x
  ylabel: predator y
  layers:
    - {diagram: phase, colour: blue, verdict: true}
    - {diagram: strobe, colour: vermilion, size: 3}
panels:
  - {title: (a) w1 = 2, set: {parameters.w1: 2}}
  - {title: (b) w1 = 2.7, set: {parameters.w1: 2.7}}
  - {title: (c) w1 = 2.775, set: {parameters.w1: 2.775}}
  - {title: (d) w1 = 3, set: {parameters.w1: 3}}
  - {title: (e) w1 = 3.4, set: {parameters.w1: 3.4}}
  - {title: (f) w1 = 3.6, set: {parameters.w1: 3.6}}
