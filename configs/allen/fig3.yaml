# The predator, once a year, against its death rate, for each functional response.
panel_size: [5.6, 3.2]
defaults:
  config: mortality.yaml
  xlabel: death rate ν
  ylabel: predator z
  layers: [{diagram: orbit-diagram, state: z}]
panels:
  # Where a cycle ends, a long transient chooses among coexisting cycles of periods 5, 4 and 1. The
  # choice is down to rounding: it varies with the tolerance, as far as 1e-13.
  - {title: (a) Linear, set: {model: allen-linear}}
  - {title: (b) Type 1, set: {model: allen-type1}}
  - {title: (c) Type 2, set: {model: allen-type2}}
  - {title: (d) Type 3, set: {model: allen-type3}}
