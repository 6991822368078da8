# Rinaldi, Muratori and Kuznetsov, mechanism (ii): the prey's competition is seasonal.
# The paper prints a = 2.2 pi for 2*2 pi. It gives neither the window nor the chaotic point Q,
# at which the parameters below stand: both are our choice.
model: rosenzweig-macarthur
parameters: {eps: 0.7, K: 1.4}
period: 1
force:
  K: K*(1 + eps*sin(2*pi*t))

vary:
  eps: {from: 0, to: 0.98}   # at eps = 1, K falls to 0
  K: {from: 0.6, to: 3}

continue: {max_period: 2}
simulate: {transient: 500, keep: 20000, series: 25}
