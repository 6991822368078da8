# The question with which Rinaldi, Muratori and Kuznetsov end: can the phase between two seasonal
# mechanisms reinforce or damp chaos? Here the prey's competition (ii) and the predator's death
# rate (iv) are forced equally hard, and the second lags the first by `phase` years. All the values
# are our choice.
model: rosenzweig-macarthur
parameters: {eps: 0.3, phase: 0}
period: 1
force:
  K: K*(1 + eps*sin(2*pi*t))
  d: d*(1 + eps*sin(2*pi*(t - phase)))

vary:
  phase: {from: 0, to: 1, points: 140}
  eps: {from: 0, to: 0.9, points: 120}

sweep: {transient: 300, keep: 100}
continue: {max_period: 2}
