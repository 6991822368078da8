# Nicholson's blowflies, whose eggs take tau days to become adults, with food that comes and goes.
#
#   fpp simulate          one orbit, with its Lyapunov exponents
#   fpp sweep             the adults once in each cycle of food, at each strength of the seasons
#   fpp continue          where the flies lock to every second season
#   fpp plot results.h5
title: Nicholson's blowflies under seasons

model:
  kind: flow
  parameters:                 # time in days
    P: 3                      # eggs a day, of an adult with food to spare
    delta: 0.175              # deaths, per adult and day
    N0: 500                   # the adults at which the most eggs are laid
    tau: 14.8                 # from egg to adult
    eps: 0.5                  # the strength of the seasons
    T: 20                     # their length
  define:
    food: 1 + eps*cos(2*pi*t/T)
    eggs: P*food*N*exp(-N/N0)
  equations:
    N: delay(eggs, tau) - delta*N   # today's recruits were laid tau days ago
  start: {N: 1000}            # and so many at all earlier times

period: T

outputs:
  parents: delay(N, tau)      # for a phase portrait of N against its past

vary:
  eps: {from: 0, to: 1, points: 200}

sweep: {transient: 200, keep: 100}
continue: {max_period: 2}
