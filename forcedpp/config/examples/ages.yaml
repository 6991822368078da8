# Measles in four age groups. Schoolchildren meet more in term time: when do outbreaks
# come every second year, and who falls ill?
#
#   fpp simulate          one orbit, with a line for each age group
#   fpp sweep             the outbreaks, as term time matters more
#   fpp continue          where the annual cycle gives way to a biennial one
#   fpp invasion          R0
#   fpp plot results.h5
#   fpp plot orbit-diagram results.h5 --state cases
#
# Change one element with, say, --set 'parameters.C[school,school]=12'.
title: Measles in four age groups

model:
  kind: flow
  indices:
    i: [infant, preschool, school, adult]
    j: i                        # the same groups, for sums
  parameters:                   # time in years; the values are made up, but of a usual size
    births: 15000               # a year, in a city of a million
    width: [1, 4, 10, 52]       # the years spent in each group
    N[i]: births*width[i]       # the people in it
    C:                          # contacts a day that one of a row's group has with a column's
      - [0.2, 0.5, 0.6, 3.0]    # or C: {file: contacts.csv}
      - [0.125, 2.5, 1.5, 3.5]
      - [0.06, 0.6, 9.0, 4.0]
      - [0.058, 0.27, 0.77, 8.0]
    q: 0.2                      # the chance that a contact infects
    sigma: 365/8                # 1 / the latent period
    gamma: 365/5                # 1 / the infectious period
    eps: 0.2                    # how much contacts at school follow the seasons
  define:
    lambda[i]: 365*q*sum(j, C[i,j]*I[j]/N[j])      # the force of infection
  equations:                    # the immune need no equation
    I[i]: sigma*E[i] - gamma*I[i]                  # an infection is too short for ageing to count
    E[i]: lambda[i]*S[i] - sigma*E[i]
    S[i]: S[i-1]/width[i-1] - S[i]/width[i] - lambda[i]*S[i]     # each group ages into the next
    S[infant]: births - S[infant]/width[infant] - lambda[infant]*S[infant]
  start:
    I[i]: 50
    E[i]: 80
    S: [13500, 20000, 11500, 12500]

period: 1
force:
  C[school,school]: C[school,school]*(1 + eps*cos(2*pi*t))

outputs:
  infectious: sum(i, I[i])
  cases[i]: {total: sigma*E[i]}                    # in each year

vary:
  eps: {from: 0, to: 0.4, points: 81}

invasion:
  states: [E, I]
  new_cases: {E[i]: lambda[i]*S[i]}

simulate: {transient: 300, keep: 100}
sweep: {transient: 300, keep: 50}
continue: {max_period: 2}
