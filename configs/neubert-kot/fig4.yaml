# The collapse of the invariant circle. The text lacks r and the four values of c: they are our
# choice, from Fig. 3.
panel_size: [4.4, 3.6]
defaults:
  config: hopf.yaml
  xlabel: prey x
  ylabel: predator y
  layers: [{diagram: strobe, colour: black, size: 1}]
panels:
  - {title: "(a) c = 2.1: a smooth circle", set: {parameters.c: 2.1}}
  - {title: "(b) c = 2.18: a kinked one", set: {parameters.c: 2.18}}
  - {title: "(c) c = 2.29: ten loops", set: {parameters.c: 2.29}}
  - {title: "(d) c = 2.35: a strange attractor", set: {parameters.c: 2.35}}
