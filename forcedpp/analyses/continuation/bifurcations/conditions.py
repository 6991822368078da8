"""Minimally augmented conditions: a few scalars that vanish where a matrix loses rank.

Bordering a singular matrix L gives a regular system [L b; cᵀ 0] [v; g] = [0; 1], whose g is zero
just where L is singular. With w from the transposed system, dg = -wᵀ dL v, which takes one second
derivative of the map along v. The size of the problem grows by one, whatever the dimension.
"""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import unit
from forcedpp.analyses.continuation.bifurcations.linearisation import Linearised


@dataclass(frozen=True)
class Conditions:
    residuals: np.ndarray  # (B, k)
    gradients: np.ndarray  # (B, k, unknowns)
    slopes: np.ndarray | float = 1.0  # of a single residual by the multiplier that it watches


def borders_for(local: Linearised, multiplier: complex | np.ndarray) -> np.ndarray:
    """Return real b and c near the null vectors at a multiplier, (B, 2, size + 1), ending in 0."""
    both = np.array(local.matrix(multiplier).null_vectors()[::-1]).swapaxes(0, 1)
    if np.iscomplexobj(both):  # take the real part at the phase where that is longest
        both = unit((both * np.exp(-0.5j * np.angle((both * both).sum(-1, keepdims=True)))).real)
    borders = np.zeros((len(both), 2, both.shape[2] + 1))
    borders[..., :-1] = both
    return borders


def _last_axes(count: int, size: int, extra: int) -> np.ndarray:
    """Return the right-hand sides that are 1 in one row of the border."""
    sides = np.zeros((count, extra, size + extra))
    sides[..., size:] = np.eye(extra)
    return sides


def real_multiplier(
    local: Linearised, multiplier: float, borders: np.ndarray, guiding: bool
) -> Conditions:
    matrix, b, c = local.matrix(multiplier), borders[:, :1], borders[:, 1:]
    last = _last_axes(len(b), local.shooting.size, 1)
    v, w = matrix.solve(last, b, c), matrix.transposed.solve(last, c, b)
    gradients = local.hessian_action(v[..., :-1], w[:, None, :, :-1], guiding)
    n = local.shooting.dimension
    return Conditions(v[..., -1], gradients, np.vecdot(w[:, 0, -n - 1 : -1], v[:, 0, :n]))


def multiplier_pair(
    local: Linearised, pair: np.ndarray, slope: np.ndarray, borders: np.ndarray, guiding: bool
) -> Conditions:
    """Return the conditions for a pair of multipliers: the eigenvalues of the 2 × 2 `pair`.

    Writing the multiplier as a real matrix keeps the system regular where the two meet on the
    real axis. `slope` is the matrix's derivative by the last unknown.
    """
    shooting, count = local.shooting, len(pair)
    size, n, matrix = shooting.size, shooting.dimension, local.matrix(1.0).paired(pair)
    twice = np.zeros((count, 2, 2, 2 * size + 2))
    by_node = shooting.cycles(borders)[:, :, None, :, None] * np.eye(2)[:, None, :, None]
    twice[..., :-2] = by_node.reshape(count, 2, 2, -1)
    b, c, lasts = twice[:, 0], twice[:, 1], _last_axes(count, 2 * size, 2)

    def parted(vectors: np.ndarray) -> np.ndarray:
        apart = vectors[..., :-2].reshape(count, -1, shooting.nodes, 2, n).swapaxes(2, 3)
        return apart.reshape(count, -1, 2, size)

    solved = matrix.solve(lasts[:, :1], b, c)
    v, w = parted(solved)[:, 0], parted(matrix.transposed.solve(lasts, c, b))
    by_pair = np.einsum("bkri,bri->bk", w[..., size - n :], slope @ v[..., :n])
    gradients = np.concatenate([local.hessian_action(v, w, guiding), by_pair[..., None]], axis=2)
    return Conditions(solved[:, 0, -2:], gradients)


def branching(local: Linearised, borders: np.ndarray) -> Conditions:
    """Return the two conditions for the shooting equations to lose rank where two sheets cross.

    With one more null vector for each varied parameter there are more conditions than needed.
    The two that are kept are those across the crossing, where the quadratic form is regular.
    """
    basis, every = _rank_loss(local, borders)
    strengths, axes = np.linalg.eigh(np.nan_to_num(every.gradients @ basis.swapaxes(1, 2)))
    kept = np.take_along_axis(axes, np.abs(strengths).argsort(axis=1)[:, None, -2:], 2)
    return Conditions(
        (every.residuals[:, None] @ kept)[:, 0], kept.swapaxes(1, 2) @ every.gradients
    )


def branching_equation(local: Linearised) -> tuple[np.ndarray, np.ndarray]:
    """Return a basis of the kernel at a branch point, and the form that is 0 along its branches.

    The first vector of the basis is the eigenvector, which does not move the parameters.
    """
    basis, every = _rank_loss(local, borders_for(local, 1.0))
    return basis[0], np.nan_to_num(every.gradients[0] @ basis[0].T)


def branching_along_first(local: Linearised, borders: np.ndarray) -> Conditions:
    """Return the two conditions for branches along the window's first parameter to cross."""
    return _rank_loss(local, borders, 1)[1]


def _rank_loss(
    local: Linearised, borders: np.ndarray, varied: int | None = None
) -> tuple[np.ndarray, Conditions]:
    shooting = local.shooting
    count, size, varied = len(borders), shooting.size, varied or shooting.window.dimension
    matrix, b, c = local.matrix(1.0), borders[:, :1], borders[:, 1:]
    sides = np.zeros((count, 1 + varied, size + 1))
    sides[:, 0, size], sides[:, 1:, :size] = 1, -local.by_place[:, :varied]
    solved = matrix.solve(sides, b, c)
    basis = np.zeros((count, 1 + varied, shooting.place.stop))
    basis[..., :size], basis[:, 1:, size : size + varied] = solved[..., :size], np.eye(varied)
    w = matrix.transposed.solve(sides[:, :1], c, b)[:, None, :, :size]
    each = w * np.eye(1 + varied)[:, :, None]
    return basis, Conditions(solved[..., size], local.hessian_action(basis, each))
