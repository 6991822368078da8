# Rinaldi, Muratori and Kuznetsov without seasons. The predator can live for K > 0.3, and the two
# species cycle for K > 0.9. The starts are our choice.
model: rosenzweig-macarthur
simulate:
  transient: 0
  keep: 30
  series: 30
  starts: [{x: 0.8, y: 0.3}, {x: 0.05, y: 0.05}]
