import numpy as np

from forcedpp.model.evaluation import evaluate

CONFIG = """\
title: Prédateur et proie
model:
  kind: flow
  parameters: {r: 2*pi, K: 1, gamma: 0.5, nu: 1e-3}
  define:
    g(u): u/(0.3 + u)
  equations:
    x: r*x*(1 - x/K) - gamma*g(x)*z
    z: gamma*g(x)*z - nu*z
  start: {x: 0.3, z: 0.2}
  region: {x: [0, 2], z: [0, 1]}
parameters: {eps: 0.3}
period: 1
force:
  K: K*(1 + eps*sin(2*pi*t))
vary:
  eps: {from: 0, to: 0.9, points: 10}
sweep:
  keep: 20
"""


def marked(error):
    """Return the text above the carets."""
    place = error.place
    return place.text[place.column : place.column + place.length]


def rates(problem, states, time=0.0, **changed):
    model = problem.model
    values = dict(zip(model.parameters, model.values, strict=True)) | changed
    assert len(values) == len(model.values)
    return evaluate(model.equations, list(values.values()), np.array(states, float), time)
