# The second iterate of the reduced map, on either side of the subcritical flip.
panel_size: [4.6, 4.2]
defaults:
  config: centre-manifold.yaml
  xlabel: u
  ylabel: f(f(u))
  ylim: [-0.09, 0.09]
  legend: inside
  layers: [{diagram: reduced-map, label: ""}]
panels:
  - title: "(a) r = 3.7: X* is stable, within an unstable 2-cycle"
  - {title: "(b) r = 4.2: X* is unstable, and alone", set: {parameters.r: 4.2}}
