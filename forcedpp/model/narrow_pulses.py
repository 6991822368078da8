"""Where along a plain run the solver's steps must be short, lest they pass over a smooth pulse.

`pulses.py` has one bound for a whole period. A run may be a million times as long as its one pulse,
which no even samples would meet. But a pulse stands where a part of its formula passes 0 or turns
round, as t - 50 does in exp(-((t - 50)/w)^2), so those times are located and looked at closely.
"""

import numpy as np

from forcedpp.model.definition import Model
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, TIME, Node, dependents, walk
from forcedpp.model.operations import SWITCHES
from forcedpp.model.pulses import SAMPLES, forcing_terms

# Steps of this share of its rise time follow a pulse to the usual tolerance by themselves. They
# have to: late in a long run, the solver's control of errors takes much of a pulse for rounding.
_SHARE = 0.25
_BISECTIONS = 30
# From a centre, in shares of the distance between two samples.
_LADDER = np.r_[-(4.0 ** -np.arange(10)), 4.0 ** -np.arange(10)]
# A slope counts against the range of each of these too: a pulse may be small beside a trend.
_CURVES = ("exp", "expm1", "tanh", "atan", "power", "divide")
_ROWS = 2**16  # times that are evaluated at once


def longest_steps(model: Model, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return the longest step between each two of these rising times, or infinity."""
    bounds = np.full(len(times) - 1, np.inf)
    roots = [*model.equations, *(each.formula for each in model.outputs)]
    # A switch is located only once it is seen, and one that a pulse throws is as easily missed.
    roots += [node.args[0] for node in walk([*model.formulas, *roots]) if node.op in SWITCHES]
    terms = forcing_terms(roots, model)
    timed = dependents(terms, [TIME])
    parts = [node for node in walk(terms) if node in timed]
    terms = list(dict.fromkeys([*terms, *(node for node in parts if node.op in _CURVES)]))
    if not terms:
        return bounds
    even = np.linspace(times[0], times[-1], max(SAMPLES, len(times)))
    centres = _zeros([*parts, *derivative(parts, {TIME: ONE})], parameters, even)
    near = np.add.outer(np.r_[even[0], centres], (even[1] - even[0]) * _LADDER).ravel()
    samples = np.r_[even, near[(near >= times[0]) & (near <= times[-1])]]
    found = _along([*terms, *derivative(terms, {TIME: ONE})], parameters, samples)
    values, slopes = np.split(np.where(np.isfinite(found), found, np.nan), 2, axis=1)
    with np.errstate(all="ignore"):
        rise_times = (np.fmax.reduce(values) - np.fmin.reduce(values)) / np.abs(slopes)
    shortest = np.where(rise_times > 0, rise_times, np.inf).min(axis=1)
    rows = np.searchsorted(times, samples) - 1
    for neighbour in range(-2, 3):  # a pulse's foot may reach into the next stretches
        np.minimum.at(bounds, np.clip(rows + neighbour, 0, len(bounds) - 1), _SHARE * shortest)
    return bounds


def _along(roots: list[Node], parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
    shares = np.array_split(times, len(times) // _ROWS + 1)
    return np.vstack([evaluate(roots, parameters, time=share) for share in shares])


def _zeros(roots: list[Node], parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return where any root changes its sign between two of these times."""
    found = [times[:0]]
    for root in dict.fromkeys(roots):
        sides = _along([root], parameters, times)[:, 0] > 0
        rows = np.flatnonzero(sides[1:] != sides[:-1])
        low, high = times[rows], times[rows + 1]
        for _ in range(_BISECTIONS if len(rows) else 0):
            middle = (low + high) / 2
            same = (_along([root], parameters, middle)[:, 0] > 0) == sides[rows]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        found.append(high)
    return np.unique(np.concatenate(found))
