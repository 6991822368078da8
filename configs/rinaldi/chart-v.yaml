# Rinaldi, Muratori and Kuznetsov, mechanism (v): what one start settles on, for each strength eps
# of the seasons and each mean half-saturation level b. The paper has no such chart.
# `make demo` runs this.
model: rosenzweig-macarthur
parameters: {eps: 0.7}
period: 1
force:
  b: b*(1 + eps*sin(2*pi*t))

vary:
  eps: {from: 0, to: 0.98, points: 400}   # at eps = 1, b falls to 0
  b: {from: 0.1, to: 0.85, points: 400}

sweep: {transient: 500, keep: 200}
continue: {max_period: 2}
