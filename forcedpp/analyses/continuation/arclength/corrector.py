"""Newton's method for a zero problem, on a batch of guesses at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.compiled import strided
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
    converged, going = np.zeros(count, bool), np.zeros(count, bool)
    steps, before = np.full((2, count), np.inf)
    rows: slice | np.ndarray = slice(None)
    numbers = np.arange(count)
    for iteration in range(iterations):
        charts = chart[rows] if len(numbers) < count else chart
        found = newton(rows, charts.outward(points[rows]), charts, normals[rows])
        step = found.steps
        if is_free:
            along = normals[rows, 0] = unit(found.tangents)
            step = step - np.vecdot(step, along)[:, None] * along
        if iteration == 0:
            monitors = np.empty(found.monitors.shape)
        tangents[rows], monitors[rows] = found.tangents, found.monitors
        told = step, found.misfits, found.noise, found.is_partial
        _move(numbers, *told, tolerance, patient, foresee, points, steps, before, converged, going)
        if drop:
            drop(iteration, converged, going, steps)
        if not len(numbers := going.nonzero()[0]):
            break
        if len(numbers) < count:
            rows = numbers
    values = chart.outward(points)
    tangents = unit(tangents) * chart.stretch(values)
    if normals.shape[1]:
        converged &= np.isfinite(tangents).all(axis=1)
    return Corrected(values, tangents, converged, norm(points - guesses), monitors)


@strided
def _move(
    numbers: np.ndarray,
    steps: np.ndarray,
    misfits: np.ndarray,
    noise: np.ndarray,
    is_partial: np.ndarray,
    tolerance: float,
    patient: bool,
    foresee: bool,
    points: np.ndarray,
    lengths: np.ndarray,
    before: np.ndarray,
    converged: np.ndarray,
    going: np.ndarray,
) -> None:
    """Step the points with these numbers, and tell which have converged and which go on.

    `before` is the length with which a point's next step is compared.
    """
    for row in range(len(numbers)):
        b, square = numbers[row], 0.0
        for i in range(steps.shape[1]):
            square += steps[row, i] ** 2
        length, previous = math.sqrt(square), before[b]
        damping = 1.0 if length <= _LONGEST else length / _LONGEST
        for i in range(steps.shape[1]):
            points[b, i] += steps[row, i] / damping
        is_last = length < tolerance or 0.7 * previous < length < _NOISE
        is_last = is_last or (tolerance > 0 and length < noise[row])
        if foresee and previous < 1:
            # One ratio can understate the constant of convergence, so it is never taken below 1.
            is_last = is_last or max(length / previous**2, 1.0) * square < _FORESEEN
        converged[b] = is_last and misfits[row] < _RESIDUAL
        going[b] = not converged[b] and length < (math.inf if patient else 1.2 * previous)
        lengths[b], before[b] = length, math.inf if is_partial[row] else length
