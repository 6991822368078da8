"""Newton's method for a defining system, on a batch of guesses at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.algebra import kernel, norm, solve, unit
from forcedpp.analyses.continuation.arcs import Path
from forcedpp.analyses.continuation.chart import Chart
from forcedpp.analyses.continuation.conditions import borders_for
from forcedpp.analyses.continuation.kinds import Branch
from forcedpp.analyses.continuation.linearisation import Linearised, linearise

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
# A crossing of two sheets is real if it needs no more unfolding than this.
_UNFOLDING = 1e-7

# After an iteration: its number, and for each guess whether it has converged, whether it goes on,
# and its last step. It clears the second of these for guesses that are no longer wanted.
Drop = Callable[[int, np.ndarray, np.ndarray, np.ndarray], None]


@dataclass(frozen=True)
class Corrected:
    values: np.ndarray
    tangents: np.ndarray  # in the same coordinates, on the side of the last normal
    converged: np.ndarray
    moved: np.ndarray  # the distance from the guess, in the chart
    status: np.ndarray  # of the map, at the last evaluation

    def __getitem__(self, rows: slice) -> "Corrected":
        return Corrected(*(column[rows] for column in vars(self).values()))

    @property
    def path(self) -> Path:
        return Path(self.values, self.tangents)


def correct(
    defining: Branch,
    chart: Chart,
    guesses: np.ndarray,
    normals: np.ndarray | None,
    iterations: int = 7,
    tolerance: float = CONVERGED,
    patient: bool = False,
    foresee: bool = False,
    drop: Drop | None = None,
) -> Corrected:
    """Solve the defining system in the planes through the guesses.

    `guesses` (B, unknowns) and `normals` (B, k, unknowns) are in the chart; k makes the system
    square. By default the plane is at right angles to the curve. Unless `patient`, a guess is
    given up as soon as its steps grow. With `foresee`, a step is the last if quadratic convergence
    promises that the next would be negligible; the tangent is then only as good as that step.
    """
    shooting, count = defining.shooting, len(guesses)
    equations = shooting.size + defining.condition_count
    points, tangents = guesses.copy(), np.empty(guesses.shape)
    converged, status = np.zeros(count, bool), np.zeros(count, int)
    steps, going = np.full(count, np.inf), np.zeros(count, bool)
    absent = (
        shooting.absent(guesses) if np.count_nonzero(guesses[:, : shooting.size] == 0) else None
    )
    rows: slice | np.ndarray = slice(None)
    for iteration in range(iterations):
        here, charts = points[rows], chart[rows]
        local = linearise(shooting, charts.outward(here), charts)
        if iteration == 0:
            critical = defining.critical(local.values)
            borders = borders_for(local, critical[:, 0]) if critical.size else critical
        matrix, sides = _newton_system(defining, local, borders[rows])
        if absent is not None and not defining.is_unfolded:
            # A population that is absent stays so exactly, and its own equations are left out.
            which, state = absent[rows].nonzero()
            matrix[which, state] = 0
            matrix[which, state, state] = 1
        if normals is None:
            normals = kernel(matrix[:, :equations])
        matrix[:, equations:] = normals[rows]
        solved = solve(matrix, sides)
        if absent is not None:
            solved[:, : shooting.size][absent[rows]] = 0
        lengths, previous = norm(solved[..., 0]), steps[rows]
        points[rows] = here + solved[..., 0] / np.maximum(lengths / _LONGEST, 1)[:, None]
        done = _is_last(lengths, previous, tolerance, foresee)
        done &= np.abs(sides[:, : shooting.size, 0]).max(axis=1) < _RESIDUAL
        going[rows] = ~done & (lengths < (np.inf if patient else 1.2 * previous))
        tangents[rows], status[rows] = solved[..., 1], local.status.max(axis=(1, 2))
        converged[rows], steps[rows] = done, lengths
        if drop:
            drop(iteration, converged, going, steps)
        if (left := np.count_nonzero(going)) == 0:
            break
        if left < count:
            rows = going.nonzero()[0]
    if defining.is_unfolded:
        converged &= np.abs(points[:, -1]) < _UNFOLDING
        points[:, -1] = tangents[:, -1] = 0
    values = chart.outward(points)
    tangents = unit(tangents) * chart.stretch(values)
    if equations < guesses.shape[1]:
        converged &= np.isfinite(tangents).all(axis=1)
    return Corrected(values, tangents, converged, norm(points - guesses), status)


def _is_last(
    lengths: np.ndarray, previous: np.ndarray, tolerance: float, foresee: bool
) -> np.ndarray:
    last = (lengths < tolerance) | ((lengths < _NOISE) & (lengths > 0.7 * previous))
    if foresee:
        # One ratio can understate the constant of convergence, so it is never taken below 1.
        constants = np.maximum(lengths / previous**2, 1)
        last |= (constants * lengths**2 < _FORESEEN) & (previous < 1)
    return last


def _newton_system(
    defining: Branch, local: Linearised, borders: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix less its normals, and the sides for the step and for the tangent."""
    shooting, (count, unknowns) = defining.shooting, local.values.shape
    size = shooting.size
    matrix, sides = np.zeros((count, unknowns, unknowns)), np.zeros((count, unknowns, 2))
    matrix[:, :size, : shooting.place.stop] = local.jacobian
    sides[:, :size, 0], sides[:, -1, 1] = -local.gaps, 1
    if extra := defining.conditions(local, borders):
        _, added, width = extra.gradients.shape
        matrix[:, size : size + added, :width] = extra.gradients
        sides[:, size : size + added, 0] = -extra.residuals
    if defining.is_unfolded:
        matrix[:, :size, -1] = borders[:, 0]
        sides[:, :size, 0] -= local.values[:, -1:] * borders[:, 0]
    return matrix, sides
