# The largest Lyapunov exponent: zero on invariant curves, and negative where they lock.
# The small positive spike at M0 = 3.375 stays in runs of a million steps.
panel_size: [8, 4]
panels:
  - config: exponent.yaml
    ylabel: largest Lyapunov exponent
    layers: [{diagram: exponents}]
