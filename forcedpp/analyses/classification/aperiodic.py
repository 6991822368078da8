"""The Lyapunov and Birkhoff tests: what one window of an orbit that has not settled says about it.

In: the window's parts, and for a torus its sums. Out: each orbit's log stretches with their
errors, and two flags. Chaos needs sustained and significant stretching on an orbit that recurs.
Quasi-periodicity needs an exponent of zero and steady averages.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from forcedpp.analyses.classification.averages import Moments, SmoothRates
from forcedpp.kernels.columns import Columns, any_in_row
from forcedpp.kernels.fusing import fused
from forcedpp.kernels.legs import Leg, Sums

# The parts of a window, whose means give an average its error.
BATCHES = 8
# The stated error of a plain average, in standard errors of its batches: 98% for eight of them.
STANDARD_ERRORS = 3.0
# Chaos must stretch by this many e-folds. Shear and passing transients give a dozen at most.
_CHAOTIC_STRETCH = 25.0
# An orbit whose size rises batch after batch by this factor in all is escaping, and not chaotic.
_ESCAPING = 1e3
# A state that moves one way batch after batch by this share of its scale has not settled: it may be
# dying out. In steady chaos it does so once in 20,000 windows.
_CREEP = 1e-3
# Nor has a population whose level moves between batches by this many times its swing within one.
_WANDERING = 1.2
# A state whose spread is below this share of its mean shows only the solver's noise.
_NOISE = 1e-7

SHORTEST_TORUS_WINDOW = 400
# On a torus the exponent per period, and the e-folds over the window, lie within these of zero;
# the second bound counts down to a tenth of the first.
_ZERO_EXPONENT, _ZERO_STRETCH = 2e-5, 0.3
# An exponent this many times the gap between the window's halves is not zero, however small.
_SIGNIFICANT = 10.0
_UNRESOLVED_EXPONENT = 2e-7
# The halves' means and variances agree to a share of the spread within these bounds. Between them
# it is the drift that the largest exponent of a torus would give.
_STEADY = (1e-2, 0.1)
# An orbit whose best return comes this early in the window has not been round a curve.
_EARLY_RETURN = 1 / 32


@dataclass(frozen=True)
class Evidence(Columns):
    """Log stretches over the window, with a row for each orbit and a column for each tangent."""

    stretch: np.ndarray
    error: np.ndarray
    chaotic: np.ndarray
    quasi_periodic: np.ndarray

    def in_order(self) -> "Evidence":
        """Return the same with the largest stretch first."""
        if self.stretch.shape[1] == 1:
            return self
        order = np.argsort(-self.stretch, axis=1)
        stretch, error = (np.take_along_axis(a, order, axis=1) for a in (self.stretch, self.error))
        return Evidence(stretch, error, self.chaotic, self.quasi_periodic)


def lyapunov_test(
    window: Leg, periods: int, weights: np.ndarray, logarithmic: np.ndarray
) -> Evidence:
    """Tell the chaotic orbits. A state's changes count with its weight, 0 for one that is gone."""
    stretch, parts, never = window.total_growth.copy(), window.parts, np.zeros(len(weights), bool)
    if not parts or len(parts.lengths) < BATCHES:
        return Evidence(stretch, np.full_like(stretch, np.inf), never, never.copy())
    error, stretches = _stretching(stretch, parts.growth, periods / np.array(parts.lengths))
    drifts = _is_drifting(parts.highest, parts.lowest, weights, logarithmic)
    return Evidence(stretch, error, stretches & ~drifts, never)


def is_calm(window: Leg) -> np.ndarray:
    """Tell the orbits that have stretched no more than shear or a passing transient could."""
    return ~any_in_row(window.total_growth > _CHAOTIC_STRETCH / 2)


def may_be_tori(evidence: Evidence, periods: int, leg: Leg, leg_periods: int) -> np.ndarray:
    """Return the orbits that are worth the Birkhoff test. The leg is the end of their window."""
    if periods < SHORTEST_TORUS_WINDOW:
        return np.empty(0, int)
    rows = np.flatnonzero(~evidence.chaotic & (leg.lag > _EARLY_RETURN * leg_periods))
    stretch, error = evidence.stretch[rows], evidence.error[rows]
    # The plain average must not rule out what the smooth one is asked to show.
    may_be_zero = np.abs(stretch) <= error + _SIGNIFICANT * _zero_bound(periods) * periods
    return rows[may_be_zero.any(axis=1)]


def birkhoff_test(
    sums: Sums, stretch: np.ndarray, periods: int, stride: int, living: np.ndarray
) -> Evidence:
    """Tell the quasi-periodic orbits, from sums over a record every `stride` periods."""
    with np.errstate(all="ignore"):
        rates = SmoothRates.of(sums, stride)
        top = np.argmax(np.fmax(stretch, -np.inf), axis=1)
        largest, gap = (each[np.arange(len(top)), top] for each in (rates.mean, rates.gap))
        fits = _is_zero(largest, gap, periods) & _is_steady(Moments.of(sums), living, periods)
        error = np.nan_to_num(2 * rates.gap + np.abs(largest[:, None]))
    is_erased = np.isneginf(stretch)  # as by a reset to a fixed value
    mean, error = np.where(is_erased, stretch, rates.mean), np.where(is_erased, 0.0, error)
    return Evidence(mean * periods, error * periods, np.zeros_like(fits), fits)


@fused
def _stretching(
    stretch: np.ndarray, growth: np.ndarray, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each stretch's error, and whether the largest is that of chaos.

    The window is `shares` times as long as each batch.
    """
    ends = [growth[..., k] for k in range(BATCHES)]
    batches = [ends[0], *(after - before for before, after in pairwise(ends))]
    estimates = [batch * shares[k] for k, batch in enumerate(batches)]
    mean = sum(estimates) / BATCHES
    variance = sum((each - mean) * (each - mean) for each in estimates) / (BATCHES - 1)
    error = np.where(stretch == -np.inf, 0.0, STANDARD_ERRORS * np.sqrt(variance / BATCHES))
    goes_on = (batches[-1] > 0) & (ends[-1] - ends[BATCHES // 2 - 1] > stretch / 4)
    is_largest = stretch == np.fmax(stretch, -np.inf).max(axis=1)[:, None]
    is_chaos = is_largest & (stretch > _CHAOTIC_STRETCH) & (stretch > error) & goes_on
    return error, is_chaos.any(axis=1)


@fused
def _is_drifting(
    highest: np.ndarray, lowest: np.ndarray, weights: np.ndarray, logarithmic: np.ndarray
) -> np.ndarray:
    """Tell the orbits that don't recur: they escape or rest, or a state creeps or wanders."""
    sizes, middles = np.maximum(highest, -lowest), (highest + lowest) * weights[..., None] / 2
    escapes = (sizes[..., 1:] > sizes[..., :-1]).all(axis=2)
    escapes &= sizes[..., -1] > _ESCAPING * sizes[..., 0]
    changes = middles[..., 1:] - middles[..., :-1]
    is_monotone = (changes >= 0).all(axis=2) | (changes <= 0).all(axis=2)
    spread, swing = middles.max(axis=2) - middles.min(axis=2), _median(highest - lowest)
    # The logarithm of a population that chaos slowly drives out makes a random walk.
    creeps = (is_monotone | (logarithmic & (spread > _WANDERING * swing))) & (spread > _CREEP)
    return (creeps | (escapes & (weights > 0))).any(axis=1) | is_monotone.all(axis=1)


def _median(batches: np.ndarray) -> np.ndarray:
    """Sort by exchanges, which need no branches, until the upper half and one more are in place."""
    values = [batches[..., k] for k in range(BATCHES)]
    for last in range(BATCHES - 1, BATCHES // 2 - 2, -1):
        for k in range(last):
            values[k : k + 2] = np.minimum(*values[k : k + 2]), np.maximum(*values[k : k + 2])
    return (values[BATCHES // 2 - 1] + values[BATCHES // 2]) / 2


def _zero_bound(periods: int) -> float:
    return min(max(_ZERO_STRETCH / periods, _ZERO_EXPONENT / 10), _ZERO_EXPONENT)


def _is_zero(rate: np.ndarray, gap: np.ndarray, periods: int) -> np.ndarray:
    bound = _zero_bound(periods)
    insignificant = np.abs(rate) <= _SIGNIFICANT * gap + _UNRESOLVED_EXPONENT
    return (np.abs(rate) <= bound) & (gap <= _SIGNIFICANT * bound) & insignificant


def _is_steady(moments: Moments, living: np.ndarray, periods: int) -> np.ndarray:
    share, variance = np.clip(_ZERO_EXPONENT * periods, *_STEADY), moments.variance
    moves = living & (variance > (_NOISE * moments.mean) ** 2)
    steady = moments.mean_gap <= share * np.sqrt(variance)
    steady &= moments.variance_gap <= share * variance
    return (steady | ~moves).all(axis=1) & moves.any(axis=1)
