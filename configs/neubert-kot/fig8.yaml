# The second iterate of the reduced map, on either side of the subcritical flip. In (a) the
# series fails before it meets the map's unstable 2-cycle, which is at u = -0.241 and 0.377.
shared_legend: true
panel_size: [4.6, 4.2]
defaults:
  config: centre-manifold.yaml
  xlabel: u
  ylabel: f(f(u))
  ylim: [-0.09, 0.09]
  layers: [{diagram: reduced-map, label: ""}]
panels:
  - title: "(a) r = 3.7: X* is stable"
  - {title: "(b) r = 4.2: X* is unstable", set: {parameters.r: 4.2}}
