# Where the coexistence equilibrium X* of map (26) is stable. Orbits start close to X*.
model: neubert-kot-ricker
start: {x: 1/c, y: abs(c - 1)/c + 0.001}
vary:
  c: {from: 0.7, to: 2.3}
  r: {from: 0.02, to: 9}
continue: {max_period: 1}
