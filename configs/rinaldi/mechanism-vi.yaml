# Rinaldi, Muratori and Kuznetsov, mechanism (vi): the predator's highest intake is seasonal.
# The paper prints a = 2.2 pi for 2*2 pi. It gives neither the window nor the chaotic point Q,
# at which the parameters below stand: both are our choice.
model: rosenzweig-macarthur
parameters: {eps: 0.7, a: 11.7}
period: 1
force:
  a: a*(1 + eps*sin(2*pi*t))

vary:
  eps: {from: 0, to: 1}
  a: {from: 9, to: 36}

continue: {max_period: 2}
simulate: {transient: 500, keep: 20000, series: 25}
