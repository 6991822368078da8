# One orbit of Allen's Type 2 model. We read the paper's 10000 dropped and 10000 plotted "time
# intervals" as units of time, of which a year has 10.
model: allen-type2
parameters: {gamma: 0.5, nu: 0.1, xm: 0.332}
simulate: {transient: 1000, keep: 1400, series: 1000, resolution: 40}
