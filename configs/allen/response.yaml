# The attack rate of one predator against the prey, with the values of Allen's Fig. 1.
# The range is our choice.
model: allen-type2
parameters: {gamma: 0.5}
vary:
  x: {from: 0, to: 3, points: 301}
tabulate:
  expressions: {attack: gamma*g(x)}
