"""The Lyapunov and Birkhoff tests: what one window of an orbit that has not settled says about it.

In: the sums of `window`. Out: each orbit's log stretches with their errors, and two flags. Chaos
needs sustained and significant stretching on an orbit that recurs. Quasi-periodicity needs an
exponent of zero and steady averages.
"""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.classification.window import BATCHES, Batches, Moments, SmoothRates
from forcedpp.kernels.orbits import Leg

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
class Evidence:
    """Log stretches over the window, with a row for each orbit and the largest first."""

    stretch: np.ndarray
    error: np.ndarray
    chaotic: np.ndarray
    quasi_periodic: np.ndarray


def evidence_of(
    leg: Leg, periods: int, stride: int, weights: np.ndarray, logarithmic: np.ndarray
) -> Evidence:
    """Test a leg with a record every `stride` periods.

    A state's changes count with its weight, which is 0 for one that is gone.
    """
    count, records = leg.growth.shape[:2]
    stretch, is_torus = leg.total_growth.copy(), np.zeros(count, bool)
    if records < BATCHES:
        return _in_order(Evidence(stretch, np.full_like(stretch, np.inf), is_torus, is_torus))
    with np.errstate(all="ignore"):
        batches = Batches.of(leg, stride)
        error = STANDARD_ERRORS * periods * batches.rates.std(axis=1, ddof=1) / np.sqrt(BATCHES)
        error[np.isneginf(stretch)] = 0.0
        rows, top = np.arange(count), np.argmax(np.nan_to_num(stretch, nan=-np.inf), axis=1)
        chaotic = _is_chaotic(stretch[rows, top], error[rows, top], batches.growth[rows, :, top])
        chaotic &= ~_is_drifting(batches, weights, logarithmic)
        if periods >= SHORTEST_TORUS_WINDOW:
            rows = np.flatnonzero(~chaotic & (leg.lag > _EARLY_RETURN * periods))
            rates = SmoothRates.of(leg.growth[rows], stride)
            largest, gap = (
                each[np.arange(len(rows)), top[rows]] for each in (rates.mean, rates.gap)
            )
            fits = _is_zero(largest, gap, periods)
            moments = Moments.of(leg.coordinates[rows[fits]])
            fits[fits] = _is_steady(moments, weights[rows[fits]] > 0, periods)
            rows = rows[fits]
            is_torus[rows], stretch[rows] = True, rates.mean[fits] * periods
            error[rows] = np.nan_to_num(2 * rates.gap[fits] + np.abs(largest[fits, None])) * periods
    return _in_order(Evidence(stretch, error, chaotic, is_torus))


def _in_order(evidence: Evidence) -> Evidence:
    order = np.argsort(-evidence.stretch, axis=1)
    stretch, error = (
        np.take_along_axis(a, order, axis=1) for a in (evidence.stretch, evidence.error)
    )
    return Evidence(stretch, error, evidence.chaotic, evidence.quasi_periodic)


def _is_chaotic(stretch: np.ndarray, error: np.ndarray, batches: np.ndarray) -> np.ndarray:
    still_stretching = (batches[:, -1] > 0) & (batches[:, BATCHES // 2 :].sum(axis=1) > stretch / 4)
    return (stretch > _CHAOTIC_STRETCH) & (stretch > error) & still_stretching


def _is_drifting(batches: Batches, weights: np.ndarray, logarithmic: np.ndarray) -> np.ndarray:
    """Tell the orbits that don't recur: they escape or rest, or a state creeps or wanders."""
    highest, lowest = batches.highest, batches.lowest
    sizes, middles = np.maximum(highest, -lowest), (highest + lowest) * weights[:, None] / 2
    escapes = (np.diff(sizes, axis=1) > 0).all(axis=1) & (sizes[:, -1] > _ESCAPING * sizes[:, 0])
    changes = np.diff(middles, axis=1)
    is_monotone = (changes >= 0).all(axis=1) | (changes <= 0).all(axis=1)
    spread, swing = np.ptp(middles, axis=1), np.median(highest - lowest, axis=1)
    # The logarithm of a population that chaos slowly drives out makes a random walk.
    creeps = (is_monotone | (logarithmic & (spread > _WANDERING * swing))) & (spread > _CREEP)
    return (creeps | (escapes & (weights > 0))).any(axis=1) | is_monotone.all(axis=1)


def _is_zero(rate: np.ndarray, gap: np.ndarray, periods: int) -> np.ndarray:
    bound = np.clip(_ZERO_STRETCH / periods, _ZERO_EXPONENT / 10, _ZERO_EXPONENT)
    insignificant = np.abs(rate) <= _SIGNIFICANT * gap + _UNRESOLVED_EXPONENT
    return (np.abs(rate) <= bound) & (gap <= _SIGNIFICANT * bound) & insignificant


def _is_steady(moments: Moments, living: np.ndarray, periods: int) -> np.ndarray:
    share, variance = np.clip(_ZERO_EXPONENT * periods, *_STEADY), moments.variance
    moves = living & (variance > (_NOISE * moments.mean) ** 2)
    steady = moments.mean_gap <= share * np.sqrt(variance)
    steady &= moments.variance_gap <= share * variance
    return (steady | ~moves).all(axis=1) & moves.any(axis=1)
