model: henon
vary: {a: {from: 0.2, to: 0.7, points: 3}, b: {from: 0.1, to: 0.3, points: 2}}
sweep: {}
attractors: {starts: 5}
continue: {max_period: 1, grid: 4, slices: 1, step: 0.2}
