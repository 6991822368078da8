# A locked and a chaotic orbit, close together in Fig. 6. The angles of view are our choice.
panel_size: [5, 4.2]
defaults:
  config: orbit.yaml
  xlabel: prey x
  ylabel: lagged prey y
  zlabel: predator z
  layers: [{diagram: phase, width: 0.2, verdict: true}]
panels:
  - title: (a) xm = 0.332
    layers: [{diagram: phase, width: 0.6, verdict: true}]
  - {title: (b) xm = 0.327, set: {parameters.xm: 0.327}}
  - title: (c) Another view of (b)
    set: {parameters.xm: 0.327}
    view: [22, -125]
    layers: [{diagram: phase, width: 0.2}]
  - title: (d) The predator of (b) in time
    xlabel: time t
    ylabel: predator z
    set: {parameters.xm: 0.327, simulate.transient: 500, simulate.series: 1400}
    layers: [{diagram: series, states: z}]
