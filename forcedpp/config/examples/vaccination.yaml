# Measles in a city, with a vaccination campaign every T years. How long may T be?
#
#   fpp invasion          R0 against T, and the longest interval that keeps measles out
#   fpp sweep             the cases in a year, at each interval
#   fpp continue          where the outbreaks stop being alike
#   fpp plot results.h5
title: Pulse vaccination against measles

model:
  kind: flow
  parameters:                 # time in years
    N: 1e6                    # people
    mu: 0.02                  # births and deaths, per person and year
    gamma: 365/13             # 1 / the time from infection to recovery
    beta: 16*(gamma + mu)     # without vaccination, R0 is 16
    p: 0.6                    # the share of the susceptible that a campaign makes immune
    T: 3                      # years between campaigns
  define:
    infections: beta*S*I/N
  equations:                  # the immune need no equation
    S: mu*(N - S) - infections
    I: infections - (gamma + mu)*I
  start: {S: N/16, I: mu*(N - S)/(gamma + mu)}   # the steady state before the first campaign

period: T                     # it follows T where that is varied
events:
  - {at: 0, set: {S: (1 - p)*S}}   # at the end of each period

outputs:
  cases: {total: infections/T}     # a total is over one period, so this is per year

vary:
  T: {from: 1, to: 6, points: 251}

invasion:
  states: [I]                 # the group that is rare
  new_cases: {I: infections}  # the term that counts for R0

sweep: {transient: 500, keep: 200}   # campaigns dropped, and campaigns averaged over
continue: {max_period: 1}
