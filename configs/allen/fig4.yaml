# The predator, once a year, against its attack rate, for each functional response.
panel_size: [5.6, 3.2]
defaults:
  config: attack.yaml
  xlabel: attack rate γ
  ylabel: predator z
  layers: [{diagram: orbit-diagram, state: z}]
panels:
  - {title: (a) Linear, set: {model: allen-linear}}
  - {title: (b) Type 1, set: {model: allen-type1}}
  - {title: (c) Type 2, set: {model: allen-type2}}
  - {title: (d) Type 3, set: {model: allen-type3}}
