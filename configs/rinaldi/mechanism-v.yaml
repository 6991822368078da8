# Rinaldi, Muratori and Kuznetsov, mechanism (v): the half-saturation level is seasonal.
# The paper prints a = 2.2 pi for 2*2 pi. It gives neither the window nor the chaotic point Q,
# at which the parameters below stand: both are our choice.
model: rosenzweig-macarthur
parameters: {eps: 0.7, b: 0.415}
period: 1
force:
  b: b*(1 + eps*sin(2*pi*t))

vary:
  eps: {from: 0, to: 0.98}   # at eps = 1, b falls to 0
  b: {from: 0.1, to: 0.85}

continue: {max_period: 2}
simulate: {transient: 500, keep: 20000, series: 25}
