# Phase portraits without forcing. Rings mark the starts.
panel_size: [4.6, 3.6]
defaults:
  config: unforced.yaml
  xlabel: prey x
  ylabel: predator y
  legend: none
  layers: [{diagram: phase, starts: true, arrows: true, width: 0.7}]
panels:
  - {title: "(a) w1 = 2: a stable focus", set: {parameters.w1: 2}}
  - title: "(b) w1 = 2.99: just short of the Hopf point"
    set: {parameters.w1: 2.99, simulate.keep: 200, simulate.series: 200}
    layers: [{diagram: phase, starts: true, arrows: true, width: 0.4}]
  - title: "(c) w1 = 3.25: a limit cycle, from outside and inside"
    set: {parameters.w1: 3.25, simulate.starts: [{x: 0.5, y: 0.5}, {x: 0.36, y: 1.39}]}
  - title: "(d) w1 = 1.25: one attractor for four starts"
    set:
      parameters.w1: 1.25
      simulate.starts: [{x: 0.5, y: 0.5}, {x: 0.9, y: 1.2}, {x: 0.1, y: 0.6}, {x: 0.4, y: 1.4}]
