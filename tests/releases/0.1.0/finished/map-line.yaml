model: henon
vary: {a: {from: 0.2, to: 0.95, points: 4}}
sweep: {keep: 32, carry: both, lyapunov: spectrum}
attractors: {starts: 10, samples: 10}
continue: {max_period: 2, grid: 8, step: 0.2}
tabulate: {expressions: {height: a*x + b}, iterates: [1, 2]}
