# A lingering infection that mosquitoes carry, in a town with cool winters. How much warming lets
# it invade? The temperatures and all rates are INVENTED: they describe no real place or disease.
#
#   fpp invasion          the seasonal R0 against the warming, and its threshold
#   fpp sweep             the cases in a year
#   fpp plot results.h5
title: A mosquito-borne disease in a warming climate (invented values)

data:
  climate:                    # or {file: climate.csv}
    times: [15, 45, 74, 105, 135, 166, 196, 227, 258, 288, 319, 349]   # mid-month, in days
    values: [14, 15, 17, 20, 23, 26, 28, 28, 25, 22, 18, 15]           # °C, invented
    interpolate: linear

model:
  kind: flow
  parameters:                 # time in days, from 1 January
    warming: 0                # °C, added all year
    seasons: 1                # scales the swing about the yearly mean; 0 takes it away
    N: 1e5                    # people
    supply: 0.045             # mosquitoes that emerge per person and day, in the warmth
    q: 0.4                    # the chance that a bite passes the infection on
    gamma: 1/90               # 1 / the days for which a person is infectious
    omega: 1/365              # 1 / the days for which immunity lasts
  define:
    temperature: mean(climate) + seasons*(climate - mean(climate)) + warming
    rise(half, width): 1/(1 + exp((half - temperature)/width))   # from 0 in the cold to 1
    emergence: supply*N*rise(18, 3)
    death: 0.1*(1 + ((temperature - 26)/10)^2)   # per mosquito and day; least at 26 °C
    biting: 0.35*rise(20, 4)                     # bites per mosquito and day
    incubation: 0.2*rise(26, 4)                  # 1 / the days until a mosquito is infectious
    infections: q*biting*V*S/N
    uptake: q*biting*U*I/N
  equations:
    S: omega*(N - S - I) - infections            # susceptible people
    I: infections - gamma*I                      # infectious people; the rest are immune
    U: emergence - uptake - death*U              # uninfected mosquitoes
    E: uptake - (incubation + death)*E           # mosquitoes that incubate
    V: incubation*E - death*V                    # infectious mosquitoes
  start: {S: N - I, I: 10, U: N/10, E: 1, V: 1}

period: 365

outputs:
  cases: {total: infections}  # in each year

vary:
  warming: {from: 0, to: 5, points: 51}

invasion:
  states: [I, E, V]           # the group that is rare
  new_cases: {I: infections}  # so R0 counts the cases in people that one such case causes

sweep: {transient: 200, keep: 50}   # years dropped, and years sampled
