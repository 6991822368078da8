"""Zeros of test functions along a curve, by the Anderson-Björck secant method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.paths import Arcs, Path, norm
from forcedpp.analyses.continuation.arclength.zero_problem import ZeroProblem

# The distance along the curve to which a zero is located, and where it is only to be a seed.
_LOCATED, _ROUGHLY = 1e-12, 1e-6
# Superlinear convergence needs six or so; the rest is for tests with a kink.
_MOST_ITERATIONS = 30
# At a zero a test has fallen by at least this factor; else it has a pole or a jump there.
VANISHED = 1e-2

Measure = Callable[[Path, np.ndarray], np.ndarray]  # at points of the brackets with these numbers


@dataclass(frozen=True)
class Zeros:
    path: Path
    shares: np.ndarray
    residuals: np.ndarray
    errors: np.ndarray  # of the place


def interpolated(chart: Chart, path: Path, arcs: np.ndarray, tests: np.ndarray) -> np.ndarray:
    """Return the share of each arc at which inverse cubic interpolation puts its test's zero.

    `tests` is (points, arcs), and `chart` has a row for each arc. It is NaN if that is unsound.
    """
    if len(path) < 4:
        return np.full(len(arcs), np.nan)
    first, each = np.minimum(np.maximum(arcs - 1, 0), len(path) - 4), np.arange(len(arcs))
    around = first + np.arange(4)[:, None]
    points, values = chart.inward(path.values[around]), tests[around, each]
    along = np.zeros(values.shape)
    along[1:] = norm(points[1:] - points[:-1]).cumsum(axis=0)
    start, end = along[arcs - first, each], along[arcs - first + 1, each]
    for k in range(1, 4):  # Neville's scheme
        along = (values[k:] * along[:-1] - values[:-k] * along[1:]) / (values[k:] - values[:-k])
    is_monotone = np.abs(np.sign(values[1:] - values[:-1]).sum(axis=0)) == 3
    return np.where(is_monotone, (along[0] - start) / (end - start), np.nan)


def locate(
    problem: ZeroProblem,
    starts: Path,
    ends: Path,
    before: np.ndarray,
    after: np.ndarray,
    measure: Measure,
    hints: np.ndarray | None = None,
) -> Zeros:
    """Find a zero between each start and end, where its test is `before` and `after`.

    `hints` are the shares of the arcs to try first. Those not between 0 and 1 are passed over.
    """
    chart, resolution = problem.chart(starts.values), problem.resolution
    arcs = Arcs(chart, starts, ends)
    goal = _ROUGHLY if resolution.is_rough else max(_LOCATED, resolution.accuracy / 10)
    nearer = np.abs(after) < np.abs(before)
    best = (starts + ends)[np.arange(len(starts)) + len(starts) * nearer]
    shares, residuals = 1.0 * nearer, np.where(nearer, after, before)
    slopes = np.abs(after - before) / arcs.length
    a, b, fa, fb = np.zeros(len(starts)), np.ones(len(starts)), before.copy(), after.copy()
    fallen = VANISHED * np.maximum(np.abs(before), np.abs(after))
    going, offsets = fa * fb < 0, np.zeros(starts.values.shape)
    for _ in range(_MOST_ITERATIONS):
        # A test may be all but level on both sides of a steep passage.
        aim = np.where(np.abs(residuals) < fallen, goal, _LOCATED)
        going &= (np.abs(residuals) > aim * slopes) & (np.abs(b - a) * arcs.length > aim)
        rows = going.nonzero()[0]
        if not len(rows):
            break
        c = (a * fb - b * fa) / (fb - fa)
        if hints is not None:
            c, hints = np.where((hints > 0) & (hints < 1), hints, c), None
        found = correct(problem, chart[rows], (arcs.at(c) + offsets)[rows], arcs.chord[rows, None])
        # A zero may be a singular point of the curve. The bracket is then halved towards it.
        if not found.converged.all():
            c[rows] = np.where(found.converged, c[rows], c[rows] + (a - c)[rows] / 64)
            guesses = (arcs.at(c) + offsets)[rows]
            found = correct(problem, chart[rows], guesses, arcs.chord[rows, None])
        going[rows] = found.converged
        rows, path = rows[found.converged], found.path[found.converged]
        if not len(rows):
            break
        offsets[rows] = chart[rows].inward(path.values) - arcs.at(c)[rows]
        fc = measure(path, rows)
        better = np.abs(fc) < np.abs(residuals[rows])
        improved = rows[better]
        best.values[improved], best.tangents[improved] = path.values[better], path.tangents[better]
        shares[improved], residuals[improved] = c[improved], fc[better]
        # Once the test is down to its noise, a step that does not improve it ends the search.
        noisy = ~better & (np.abs(c - shares)[rows] * arcs.length[rows] < 1e3 * aim[rows])
        going[rows] = np.isfinite(fc) & ~noisy
        crossed, shrink = fc * fb[rows] < 0, 1 - fc / fb[rows]
        a[rows] = np.where(crossed, b[rows], a[rows])
        fa[rows] = np.where(crossed, fb[rows], fa[rows] * np.where(shrink > 0, shrink, 0.5))
        b[rows], fb[rows] = c[rows], fc
    pace = norm(best.charted(chart)[1][:, problem.place])
    along = np.minimum(np.abs(residuals) / slopes, arcs.length)
    return Zeros(best, shares, residuals, along * (pace + along))
