model: henon
vary: {a: {from: 0.1, to: 0.3, points: 16}, b: {from: 0.1, to: 0.25, points: 12}}
sweep: {}
