# Rinaldi, Muratori and Kuznetsov, mechanism (iii): the prey's caloric content is seasonal.
# The paper prints a = 2.2 pi for 2*2 pi. It gives neither the window nor the chaotic point Q,
# at which the parameters below stand: both are our choice.
model: rosenzweig-macarthur
parameters: {eps: 0.7, e: 0.9}
period: 1
force:
  e: e*(1 + eps*sin(2*pi*t))

vary:
  eps: {from: 0, to: 1}
  e: {from: 0.7, to: 3}

continue: {max_period: 2}
simulate: {transient: 500, keep: 20000, series: 25}
