# The predator, once a year, against the satiation level, for the responses that saturate.
panels_across: 1
panel_size: [8, 2.7]
defaults:
  config: satiation.yaml
  xlabel: satiation level xm
  ylabel: predator z
  layers: [{diagram: orbit-diagram, state: z}]
panels:
  - {title: (a) Type 1, set: {model: allen-type1}}
  - {title: (b) Type 2, set: {model: allen-type2}}
  - {title: (c) Type 3, set: {model: allen-type3}}
