model: henon
vary: {a: {from: 0.2, to: 0.95}}
continue: {max_period: 2, grid: 8, step: 0.2}
