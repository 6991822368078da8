"""The Lyapunov and Birkhoff tests: what one window of an orbit that has not settled says about it.

In: the window's records. Out: each orbit's log stretches with their errors, and two flags. The
tests read the records only through sums, maxima and weighted sums over fixed parts of the window.

Chaos needs sustained and significant stretching. Quasi-periodicity needs an exponent of zero and
steady averages; these use the smooth weights of Das, Saiki, Sander and Yorke, with which averages
over an invariant curve converge faster than any power of the length.
"""

from dataclasses import dataclass

import numpy as np

from forcedpp.kernels.orbits import Leg

_BATCHES = 8
# The stated error of a plain average, in standard errors of its batches: 98% for eight of them.
STANDARD_ERRORS = 3.0
# Chaos must stretch by this many e-folds. Shear and passing transients give a dozen at most.
_CHAOTIC_STRETCH = 25.0
# An orbit whose size rises batch after batch by this factor in all is escaping, and not chaotic.
_ESCAPING = 1e3
# A state that moves one way batch after batch by this share of its scale has not settled: it may be
# dying out. In steady chaos it does so once in 20,000 windows.
_CREEP = 1e-3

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


def birkhoff_weights(count: int) -> np.ndarray:
    place = (np.arange(count) + 0.5) / count
    weights = np.exp(-1 / (place * (1 - place)))
    return weights / weights.sum()


def evidence_of(
    leg: Leg, periods: int, stride: int, living: np.ndarray, weights: np.ndarray
) -> Evidence:
    """Test a leg with a record every `stride` periods.

    Only `living` states need be steady, and their changes count with these `weights`.
    """
    count, records = leg.growth.shape[:2]
    stretch, is_torus = leg.total_growth.copy(), np.zeros(count, bool)
    if records < _BATCHES:
        return _in_order(Evidence(stretch, np.full_like(stretch, np.inf), is_torus, is_torus))
    with np.errstate(all="ignore"):
        bounds = records * np.arange(_BATCHES + 1) // _BATCHES
        batches = np.diff(leg.growth[:, bounds[1:] - 1], axis=1, prepend=0.0)
        batches = np.ascontiguousarray(batches)  # or the order of sums would depend on the count
        rates = batches / (stride * np.diff(bounds))[:, None]
        error = STANDARD_ERRORS * periods * rates.std(axis=1, ddof=1) / np.sqrt(_BATCHES)
        error[np.isneginf(stretch)] = 0.0
        rows, top = np.arange(count), np.argmax(np.nan_to_num(stretch, nan=-np.inf), axis=1)
        chaotic = _is_chaotic(stretch[rows, top], error[rows, top], batches[rows, :, top])
        chaotic[chaotic] = ~_is_drifting(
            leg.coordinates[chaotic], bounds, (living * weights)[chaotic]
        )
        if periods >= SHORTEST_TORUS_WINDOW:
            rows = np.flatnonzero(~chaotic & (leg.lag > _EARLY_RETURN * periods))
            means, gaps = _smooth_rates(np.diff(leg.growth[rows], axis=1, prepend=0.0) / stride)
            largest, gap = (each[np.arange(len(rows)), top[rows]] for each in (means, gaps))
            fits = _is_zero(largest, gap, periods)
            fits[fits] = _is_steady(leg.coordinates[rows[fits]], living[rows[fits]], periods)
            rows, means, gaps = rows[fits], means[fits], gaps[fits]
            is_torus[rows], stretch[rows] = True, means * periods
            error[rows] = np.nan_to_num(2 * gaps + np.abs(largest[fits, None])) * periods
    return _in_order(Evidence(stretch, error, chaotic, is_torus))


def _in_order(evidence: Evidence) -> Evidence:
    order = np.argsort(-evidence.stretch, axis=1)
    stretch, error = (
        np.take_along_axis(a, order, axis=1) for a in (evidence.stretch, evidence.error)
    )
    return Evidence(stretch, error, evidence.chaotic, evidence.quasi_periodic)


def _is_chaotic(stretch: np.ndarray, error: np.ndarray, batches: np.ndarray) -> np.ndarray:
    still_stretching = (batches[:, -1] > 0) & (
        batches[:, _BATCHES // 2 :].sum(axis=1) > stretch / 4
    )
    return (stretch > _CHAOTIC_STRETCH) & (stretch > error) & still_stretching


def _is_drifting(points: np.ndarray, bounds: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Tell the orbits that don't recur: they escape, rest, or have a state that creeps one way."""
    highest, lowest = (
        each.reduceat(points, bounds[:-1], axis=1) for each in (np.maximum, np.minimum)
    )
    sizes, middles = np.maximum(highest, -lowest), (highest + lowest) * weights[:, None] / 2
    escapes = (np.diff(sizes, axis=1) > 0).all(axis=1) & (sizes[:, -1] > _ESCAPING * sizes[:, 0])
    changes = np.diff(middles, axis=1)
    is_monotone = (changes >= 0).all(axis=1) | (changes <= 0).all(axis=1)
    creeps = is_monotone & (np.abs(changes.sum(axis=1)) > _CREEP)
    return (creeps | (escapes & (weights > 0))).any(axis=1) | is_monotone.all(axis=1)


def _average(values: np.ndarray) -> np.ndarray:
    return (values * birkhoff_weights(values.shape[1])[:, None]).sum(axis=1)


def _halves(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    half = values.shape[1] // 2
    return _average(values[:, :half]), _average(values[:, half:])


def _smooth_rates(rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the averages, and their gaps. One gap alone may be small by chance."""
    (first, second), whole, quarter = _halves(rates), _average(rates), rates.shape[1] // 4
    middle = _average(rates[:, quarter:-quarter])
    return whole, np.maximum(np.abs(first - second), np.abs(middle - whole))


def _is_zero(rate: np.ndarray, gap: np.ndarray, periods: int) -> np.ndarray:
    bound = np.clip(_ZERO_STRETCH / periods, _ZERO_EXPONENT / 10, _ZERO_EXPONENT)
    insignificant = np.abs(rate) <= _SIGNIFICANT * gap + _UNRESOLVED_EXPONENT
    return (np.abs(rate) <= bound) & (gap <= _SIGNIFICANT * bound) & insignificant


def _is_steady(points: np.ndarray, living: np.ndarray, periods: int) -> np.ndarray:
    share = np.clip(_ZERO_EXPONENT * periods, *_STEADY)
    centre = _average(points)
    offsets = points - centre[:, None]
    (first, second), (before, after) = _halves(offsets), _halves(offsets**2)
    variance = (before + after) / 2
    moves = living & (variance > (1e-7 * centre) ** 2)  # beyond the solver's noise
    steady = (np.abs(first - second) <= share * np.sqrt(variance)) & (
        np.abs(before - after) <= share * variance
    )
    return (steady | ~moves).all(axis=1) & moves.any(axis=1)
