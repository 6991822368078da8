# Allen's orbit diagram in the satiation level, with his lag of one stage and with a true lag.
panel_size: [5.6, 3.6]
defaults:
  xlabel: satiation level xm
  ylabel: predator z
  layers: [{diagram: orbit-diagram, state: z}]
panels:
  - {title: (a) A lag of one stage, config: ../allen/satiation.yaml}
  - {title: (b) A true lag of the same mean, config: true-lag.yaml}
