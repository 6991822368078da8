# A strange attractor of each mechanism in the strobe section, at eps = 0.7 (point Q of Fig. 2).
panel_size: [4, 3.4]
defaults:
  xlabel: prey x
  ylabel: predator y
  layers: [{diagram: strobe, colour: black, size: 0.8}]
panels:
  - {title: "(i) K = 1.06, r = 2πK", config: mechanism-i.yaml}
  - {title: "(ii) K = 1.4", config: mechanism-ii.yaml}
  - {title: "(iii) e = 0.9", config: mechanism-iii.yaml}
  - {title: "(iv) d = 7.55", config: mechanism-iv.yaml}
  - {title: "(v) b = 0.415", config: mechanism-v.yaml}
  - {title: "(vi) a = 11.7", config: mechanism-vi.yaml}
