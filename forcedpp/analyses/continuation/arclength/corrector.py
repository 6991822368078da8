"""Newton's method for a zero problem, on a batch of guesses at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import Path, norm, unit
from forcedpp.analyses.continuation.arclength.zero_problem import ZeroProblem

# The last step of a corrected point. Convergence is quadratic, so its error is far smaller.
CONVERGED = 1e-7
# The step that must be foreseen for a point to be taken one iteration early.
_FORESEEN = 1e-11
# Below this a step that no longer shrinks is the map's noise, magnified near a singular point.
_NOISE = 1e-6
# Where the map has an infinite slope, a short step does not mean a residual as small as this.
_RESIDUAL = 1e-6
# No Newton step is longer, in the chart: about a factor of 10 in all populations.
_LONGEST = 0.5

# After an iteration: its number, and for each guess whether it has converged, whether it goes on,
# and its last step. It clears the second of these for guesses that are no longer wanted.
Drop = Callable[[int, np.ndarray, np.ndarray, np.ndarray], None]


@dataclass(frozen=True)
class Corrected:
    values: np.ndarray
    tangents: np.ndarray  # in the same coordinates, on the side of the last normal
    converged: np.ndarray
    moved: np.ndarray  # the distance from the guess, in the chart
    monitors: np.ndarray  # at the last iteration

    def __getitem__(self, rows: slice) -> "Corrected":
        return Corrected(*(column[rows] for column in vars(self).values()))

    @property
    def path(self) -> Path:
        return Path(self.values, self.tangents)


def correct(
    problem: ZeroProblem,
    chart: Chart,
    guesses: np.ndarray,
    normals: np.ndarray | None,
    iterations: int = 9,
    tolerance: float = CONVERGED,
    patient: bool = False,
    foresee: bool = False,
    drop: Drop | None = None,
    is_far: bool = False,
) -> Corrected:
    """Solve the problem in the planes through the guesses.

    `guesses` (B, unknowns) and `normals` (B, k, unknowns) are in the chart; k makes the system
    square. With None each step is the shortest possible. Unless `patient`, a guess is
    given up as soon as its steps grow. With `foresee`, a step is the last if quadratic convergence
    promises that the next would be negligible; the tangent is then only as good as that step.
    """
    count, unknowns = guesses.shape
    newton, is_free = problem.newton(is_far), normals is None
    if normals is None:
        normals = np.tile(np.cos(np.arange(unknowns) ** 2) + 1.1, (count, 1, 1))
    points, tangents = guesses.copy(), np.empty(guesses.shape)
    converged, going, steps = np.zeros(count, bool), np.zeros(count, bool), np.full(count, np.inf)
    rows: slice | np.ndarray = slice(None)
    for iteration in range(iterations):
        here, charts = points[rows], chart[rows]
        found = newton(rows, charts.outward(here), charts, normals[rows])
        step = found.steps
        if is_free:
            along = normals[rows, 0] = unit(found.tangents)
            step = step - np.vecdot(step, along)[:, None] * along
        if iteration == 0:
            monitors = np.empty(found.monitors.shape)
        lengths, previous = norm(step), steps[rows]
        points[rows] = here + step / np.maximum(lengths / _LONGEST, 1)[:, None]
        done = _is_last(lengths, previous, tolerance, foresee) | (
            lengths < found.noise * (tolerance > 0)
        )
        done &= found.misfits < _RESIDUAL
        going[rows] = ~done & (lengths < (np.inf if patient else 1.2 * previous))
        tangents[rows], monitors[rows] = found.tangents, found.monitors
        converged[rows], steps[rows] = done, lengths
        if drop:
            drop(iteration, converged, going, steps)
        if found.is_partial is not False:
            steps[rows] = np.where(found.is_partial, np.inf, lengths)
        if (left := np.count_nonzero(going)) == 0:
            break
        if left < count:
            rows = going.nonzero()[0]
    values = chart.outward(points)
    tangents = unit(tangents) * chart.stretch(values)
    if normals.shape[1]:
        converged &= np.isfinite(tangents).all(axis=1)
    return Corrected(values, tangents, converged, norm(points - guesses), monitors)


def _is_last(
    lengths: np.ndarray, previous: np.ndarray, tolerance: float, foresee: bool
) -> np.ndarray:
    last = (lengths < tolerance) | ((lengths < _NOISE) & (lengths > 0.7 * previous))
    if foresee:
        # One ratio can understate the constant of convergence, so it is never taken below 1.
        constants = np.maximum(lengths / previous**2, 1)
        last |= (constants * lengths**2 < _FORESEEN) & (previous < 1)
    return last
