# A driven oscillator whose forcing period follows the varied frequency. Sweeping up and down
# shows the jumps and the hysteresis of its resonance.
#
#   fpp sweep config.yaml
#   fpp continue
#   fpp plot results.h5
title: The resonance of a Duffing oscillator

model:
  kind: flow
  parameters: {delta: 0.1, beta: 0.5, F: 0.3, omega: 1}
  equations:                  # a second-order equation is two of first order
    x: v
    v: -delta*v - x - beta*x^3 + F*cos(omega*t)
  period: 2*pi/omega
  start: {x: 0, v: 0}
  region: {x: [-3, 3], v: [-4, 4]}

vary:
  omega: {from: 0.6, to: 2, points: 300}

sweep:
  carry: both
  sample: maxima              # each state's own local maxima, and not one sample a period
  transient: 200
  keep: 20

continue: {max_period: 1}
