# Where the coexistence equilibrium X* of map (29) is stable, and the bifurcations that bound that
# region. The window is our choice. Each point of the chart starts close to X*.
model: neubert-kot-parasitoid
start:   # X* has no closed form: this takes y/(1 - exp(-y)) to be 1 + y/2 + y^2/13
  x: 1 - 6.5*(sqrt((0.5 + c/r)^2 + (c - 1)/3.25) - 0.5 - c/r)/r
  y: 6.5*abs(sqrt((0.5 + c/r)^2 + (c - 1)/3.25) - 0.5 - c/r) + 0.001
vary:
  c: {from: 0.7, to: 3.6, points: 240}
  r: {from: 0.02, to: 6, points: 240}
sweep: {transient: 500, keep: 200}
continue: {max_period: 1}
