title: Measles with school terms
model:
  kind: flow
  parameters:       # time in years
    beta: 750       # the mean transmission rate
    a: 0.25         # the amplitude of the forcing
    mu: 0.02        # births and deaths
    sigma: 365/8    # 1 / the latent period
    gamma: 365/5    # 1 / the infectious period
  define:
    day: 365*mod(t, 1)
    holiday: day < 6 or 100 < day < 115 or 200 < day < 251 or 300 < day < 307 or day > 356
  equations:        # shares of the population
    S: mu - beta*S*I - mu*S
    E: beta*S*I - (sigma + mu)*E
    I: sigma*E - (gamma + mu)*I
  start: {S: gamma/beta, E: 1.6e-4, I: 1e-4}
  region: {S: [0.03, 0.25], E: [1e-8, 1e-2], I: [1e-8, 1e-2]}
period: 1
force:              # with 277 days of school and 88 of holidays, the mean is beta
  beta: beta*(1 + a*if(holiday, -1, 1))/(1 + a*(277 - 88)/365)
