# A herd that calves in spring and is hunted on one day of the year. Which share and which day give
# the greatest yield, and where does the herd collapse? The values are invented.
#
#   fpp sweep             the yield for each day and share
#   fpp continue          the curve beyond which the herd collapses
#   fpp plot results.h5
title: A herd that is hunted once a year

model:
  kind: flow
  parameters:                 # time in days, from 1 January
    b: 0.8/365                # births per animal and day, as a mean over the year
    m: 0.1/365                # deaths per animal and day, in an empty range
    c: 0.6/365/5000           # and those that each further animal adds
    A: 200                    # in a herd of this size, half of the animals find a mate
    share: 0.25               # of the herd, taken by the hunt
    day: 280                  # of the hunt
  define:
    calving: exp(8*cos(2*pi*(t - 135)/365))   # a peak in mid-May
  equations:
    herd: (b*herd/(A + herd) - m - c*herd)*herd
    bag: 0                    # counts the animals taken; tables have its yearly gain as bag_gain
  start: {herd: 5000, bag: 0}

period: 365
force:
  b: b*calving/mean(calving)  # the season moves the births, and keeps their mean
events:
  - {at: day, set: {herd: (1 - share)*herd, bag: bag + share*herd}}

vary:
  day: {from: 5, to: 360, points: 72}
  share: {from: 0, to: 0.45, points: 91}

sweep: {transient: 500, keep: 20}   # years dropped, and years averaged over
continue: {max_period: 1}
