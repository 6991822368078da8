# Rinaldi, Muratori and Kuznetsov, mechanism (i): the prey's food is seasonal, so r and K vary
# together. The paper prints a = 2.2 pi for 2*2 pi. It gives neither the window nor the chaotic
# point Q, at which the parameters below stand: both are our choice.
model: rosenzweig-macarthur
parameters: {eps: 0.7, K: 1.06, r: 2*pi*K}
period: 1
force:
  r: r*(1 + eps*sin(2*pi*t))
  K: K*(1 + eps*sin(2*pi*t))

vary:
  eps: {from: 0, to: 0.98}   # at eps = 1, r/K is 0/0
  K: {from: 0.6, to: 3}

continue: {max_period: 2}
simulate: {transient: 500, keep: 20000, series: 25}
