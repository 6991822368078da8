"""The Newton step of multiple shooting, for many closed pseudo-orbits at once.

With images f_j and Jacobians A_j at the points x_j, the step solves

    A_j d_j - d_{j+1} = x_{j+1} - f_j,    j = 0, ..., k - 1,    d_k = d_0.

Rotations eliminate d_1, d_2, ... in turn. No product of Jacobians is formed, so the step is as good
for a multiplier of 1e30 as for one of 2, and it costs O(k n^3).
"""

import numpy as np

from forcedpp.analyses.compiled import compiled

# Beside the residual, two patterns of noise go through the solve, to measure how it amplifies them.
_SIDES = 3
_UNDAMPED = 1e-150


def newton_steps(
    orbits: np.ndarray,
    images: np.ndarray,
    jacobians: np.ndarray,
    populations: np.ndarray,
    scale: np.ndarray,
    damping: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each orbit's step, its residual, and the factor by which noise moves its solution.

    A step is in the logarithm of a population that is not 0, and otherwise in units of `scale`.
    The residual is relative to what rounding the points would cause. `damping` bounds the step
    along a family of solutions.
    """
    count, period, n = orbits.shape
    results = np.empty((count, period, n)), np.zeros(count), np.zeros(count)
    rows = np.zeros((2 * n, 3 * n + _SIDES))  # columns: d_j, d_0, d_{j+1}, right-hand sides
    pivots = np.empty((period, n, 3 * n + _SIDES))
    room = rows, pivots, np.empty((2 * n, n + 1)), np.empty((period, n))
    _each_orbit(orbits, images, jacobians, populations, scale, damping, room, results)
    return results


@compiled
def _each_orbit(
    orbits: np.ndarray,
    images: np.ndarray,
    jacobians: np.ndarray,
    populations: np.ndarray,
    scale: np.ndarray,
    damping: float,
    room: tuple[np.ndarray, ...],
    results: tuple[np.ndarray, ...],
) -> None:
    count, period, n = orbits.shape
    rows, pivots, closing, response = room
    steps, residuals, amplifications = results
    for b in range(count):
        for j in range(period):
            misfit = _segment(rows, orbits[b], images[b], jacobians[b], j, populations, scale)
            residuals[b] = max(residuals[b], misfit)
            _eliminate(rows, pivots, j, n)
        for side in range(_SIDES):
            if side == 0:
                _solve(rows, pivots, side, damping, closing, steps[b])
            else:
                _solve(rows, pivots, side, _UNDAMPED, closing, response)
                for value in response.flat:
                    amplifications[b] = max(amplifications[b], abs(value))


@compiled
def _segment(
    rows: np.ndarray,
    orbit: np.ndarray,
    images: np.ndarray,
    jacobians: np.ndarray,
    j: int,
    populations: np.ndarray,
    scale: np.ndarray,
) -> float:
    """Write the scaled equations of segment j into the lower rows, and return their misfit."""
    period, n = orbit.shape
    after = (j + 1) % period
    misfit = 0.0
    for i in range(n):
        image, target = images[j, i], orbit[after, i]
        if populations[i] and target != 0 and image / target > 0:
            unit, residual = image, np.log(image / target)
        else:
            unit = target if populations[i] and target != 0 else scale[i]
            residual = (image - target) / unit
        absent = populations[i] and orbit[j, i] == 0 and target == 0
        noise = 1.0
        for c in range(n):
            source = orbit[j, c] if populations[c] and orbit[j, c] != 0 else scale[c]
            # An absent population takes no step, however much a trace of it would matter.
            is_held = absent or (populations[c] and orbit[j, c] == 0 and orbit[after, c] == 0)
            rows[n + i, c] = 0.0 if is_held else jacobians[j, i, c] * source / unit
            rows[n + i, n + c] = 0.0
            rows[n + i, 2 * n + c] = -1.0 if c == i else 0.0
            noise += abs(rows[n + i, c] * orbit[j, c] / source)
        rows[n + i, 3 * n] = -residual
        rows[n + i, 3 * n + 1] = noise
        rows[n + i, 3 * n + 2] = noise if (7 * j * j + 3 * j + i) % 5 % 2 else -noise
        misfit = max(misfit, abs(residual) / noise)
    return misfit


@compiled
def _eliminate(rows: np.ndarray, pivots: np.ndarray, j: int, n: int) -> None:
    """Remove d_j from the rows, and leave in the upper ones what ties d_{j+1} to d_0."""
    if j > 0:
        _triangulate(rows, n)
    for i in range(n):
        for c in range(rows.shape[1]):
            pivots[j, i, c] = rows[i, c]
            rows[i, c] = rows[n + i, c]
        for c in range(n):
            if j == 0:
                rows[i, n + c] = rows[i, c]
            rows[i, c] = rows[i, 2 * n + c]
            rows[i, 2 * n + c] = 0.0


@compiled
def _triangulate(rows: np.ndarray, columns: int) -> None:
    """Make the first columns upper triangular by Givens rotations."""
    for c in range(columns):
        for r in range(c + 1, rows.shape[0]):
            if rows[r, c] != 0:
                length = np.sqrt(rows[c, c] ** 2 + rows[r, c] ** 2)
                cosine, sine = rows[c, c] / length, rows[r, c] / length
                for m in range(c, rows.shape[1]):
                    upper, lower = rows[c, m], rows[r, m]
                    rows[c, m] = cosine * upper + sine * lower
                    rows[r, m] = cosine * lower - sine * upper


@compiled
def _solve(
    rows: np.ndarray,
    pivots: np.ndarray,
    side: int,
    damping: float,
    closing: np.ndarray,
    step: np.ndarray,
) -> None:
    """Close the orbit with d_k = d_0 by damped least squares, and substitute back."""
    period, n = step.shape
    for i in range(n):
        for c in range(n):
            closing[i, c] = rows[i, c] + rows[i, n + c]
            closing[n + i, c] = damping if c == i else 0.0
        closing[i, n] = rows[i, 3 * n + side]
        closing[n + i, n] = 0.0
    _triangulate(closing, n)
    for i in range(n - 1, -1, -1):
        total = closing[i, n]
        for c in range(i + 1, n):
            total -= closing[i, c] * step[0, c]
        if side > 0:  # a pattern can cancel by chance, where true noise leaves a unit or more
            total += np.copysign(1.0, total)
        step[0, i] = total / closing[i, i]
    for j in range(period - 1, 0, -1):
        after = (j + 1) % period
        for i in range(n - 1, -1, -1):
            total = pivots[j, i, 3 * n + side]
            for c in range(n):
                total -= pivots[j, i, n + c] * step[0, c] + pivots[j, i, 2 * n + c] * step[after, c]
            for c in range(i + 1, n):
                total -= pivots[j, i, c] * step[j, c]
            step[j, i] = total / pivots[j, i, i]
