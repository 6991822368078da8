# The predator over 25 years on each strange attractor of Fig. 4.
panels_across: 2
panel_size: [5.6, 2.2]
defaults:
  xlabel: year
  ylabel: predator y
  layers: [{diagram: series, states: y}]
panels:
  - {title: "(i) K = 1.06, r = 2πK", config: mechanism-i.yaml}
  - {title: "(ii) K = 1.4", config: mechanism-ii.yaml}
  - {title: "(iii) e = 0.9", config: mechanism-iii.yaml}
  - {title: "(iv) d = 7.55", config: mechanism-iv.yaml}
  - {title: "(v) b = 0.415", config: mechanism-v.yaml}
  - {title: "(vi) a = 11.7", config: mechanism-vi.yaml}
