# A predator and its prey whose yearly and two-yearly cycles coexist (the model is that of Rinaldi,
# Muratori and Kuznetsov, 1991). How often does noise throw them from one cycle to the other?
#
#   fpp attractors        the two cycles
#   fpp ensemble          the rates of switching, for each size of the noise
#   fpp plot results.h5
title: Noise that switches a predator and its prey between two cycles

model: rosenzweig-macarthur   # prey x and predator y; time in years
parameters:
  b: 0.367                    # prey at which a predator's intake is half its greatest
  eps: 0.26                   # the strength of the seasons
  sigma: 0.04                 # the size of the noise, which only the ensemble reads
period: 1
force:
  b: b*(1 + eps*sin(2*pi*t))

vary:
  sigma: {values: [0.02, 0.025, 0.03, 0.04, 0.05, 0.07, 0.1]}

attractors: {vary: false}     # the noise moves no attractor, so one census serves all

ensemble:
  noise: {x: sigma*x, y: sigma*y}   # independent, and in proportion to each population
  attractor: 1                # runs start on the two-yearly cycle
  runs: 32
  time: 12000                 # years
  transient: 4000             # years that are not counted, while the runs forget their start
