# Rinaldi, Muratori and Kuznetsov without seasons.
model: rosenzweig-macarthur
vary:
  K: {from: 0.2, to: 1.1}
continue: {max_period: 1}
simulate: {transient: 500, keep: 100, series: 1}
