# Rinaldi, Muratori and Kuznetsov, mechanism (iv): the predator's death rate is seasonal.
# The paper prints a = 2.2 pi for 2*2 pi. It gives neither the window nor the chaotic point Q,
# at which the parameters below stand: both are our choice.
model: rosenzweig-macarthur
parameters: {eps: 0.7, d: 7.55}
period: 1
force:
  d: d*(1 + eps*sin(2*pi*t))

vary:
  eps: {from: 0, to: 1}
  d: {from: 1.5, to: 9}

continue: {max_period: 2}
simulate: {transient: 500, keep: 20000, series: 25}
