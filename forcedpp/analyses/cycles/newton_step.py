"""The Newton step of multiple shooting, for many closed pseudo-orbits at once.

With images f_j and Jacobians A_j at the points x_j, the step solves the cyclic system

    A_j d_j - d_{j+1} = x_{j+1} - f_j,    j = 0, ..., k - 1,    d_k = d_0.
"""

import numpy as np

from forcedpp.analyses.compiled import compiled
from forcedpp.analyses.cycles.cyclic import CyclicMatrix

# A pivot of 0 counts as this, so that a family of cycles gives a finite step.
_LEAST_PIVOT = 1e-150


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
    # Beside the residual, two patterns of noise go through the solve, to see how it amplifies them.
    blocks, sides = np.empty(jacobians.shape), np.empty((count, 3, period * n))
    residuals = np.zeros(count)
    _scaled(orbits, images, jacobians, populations, scale, blocks, sides, residuals)
    dampings = np.array([damping, 0.0, 0.0])
    solved, pivots = CyclicMatrix.at(blocks).damped(sides, dampings, least_pivot=_LEAST_PIVOT)
    # A pattern can cancel by chance, where true noise leaves a unit or more.
    amplifications = np.abs(solved[:, 1:]).max(axis=(1, 2)) + 1 / pivots
    return solved[:, 0].reshape(orbits.shape), residuals, amplifications


@compiled
def _scaled(
    orbits: np.ndarray,
    images: np.ndarray,
    jacobians: np.ndarray,
    populations: np.ndarray,
    scale: np.ndarray,
    blocks: np.ndarray,
    sides: np.ndarray,
    misfits: np.ndarray,
) -> None:
    """Write the scaled equations of each segment, and each orbit's largest misfit."""
    count, period, n = orbits.shape
    for b in range(count):
        for j in range(period):
            start, end = orbits[b, j], orbits[b, (j + 1) % period]
            for i in range(n):
                image, target = images[b, j, i], end[i]
                if populations[i] and target != 0 and image / target > 0:
                    unit, residual = image, np.log(image / target)
                else:
                    unit = target if populations[i] and target != 0 else scale[i]
                    residual = (image - target) / unit
                absent = populations[i] and start[i] == 0 and target == 0
                noise = 1.0
                for c in range(n):
                    source = start[c] if populations[c] and start[c] != 0 else scale[c]
                    # An absent population takes no step, however much a trace of it would matter.
                    is_held = absent or (populations[c] and start[c] == 0 and end[c] == 0)
                    blocks[b, j, i, c] = 0.0 if is_held else jacobians[b, j, i, c] * source / unit
                    noise += abs(blocks[b, j, i, c] * start[c] / source)
                sides[b, 0, j * n + i] = -residual
                sides[b, 1, j * n + i] = noise
                sides[b, 2, j * n + i] = noise if (7 * j * j + 3 * j + i) % 5 % 2 else -noise
                misfits[b] = max(misfits[b], abs(residual) / noise)
