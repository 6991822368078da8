# The graph of Allwright's map (32) at its flip, with the Schwarzian derivative.
# The range is our choice.
model: neubert-kot-supercritical   # or neubert-kot-subcritical, map (33)
parameters: {r: 1}
vary:
  x: {from: 0, to: 3, points: 601}
tabulate: {iterates: [1], schwarzian: true}
