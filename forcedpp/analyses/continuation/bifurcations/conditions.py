"""Minimally augmented conditions: a few scalars that vanish where a matrix loses rank.

Bordering a singular matrix L gives a regular system [L b; cᵀ 0] [v; g] = [0; 1], whose g is zero
just where L is singular. With w from the transposed system, dg = -wᵀ dL v, which takes one second
derivative of the map along v. The size of the problem grows by one, whatever the dimension.

A multiplier of multiplicity m needs m borders, and g is then a matrix G. Symmetry keeps G a
multiple of one matrix, so its first entry is the condition. The rest of its first column must
vanish by itself, which shows that the multiplier is indeed multiple.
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
    strays: np.ndarray | None = None  # (B, any): what must vanish though it is not solved for


def borders_for(local: Linearised, multiplier: complex | np.ndarray, m: int = 1) -> np.ndarray:
    """Return m real b and then m real c near the null vectors, (B, 2 m, size + m), ending in 0."""
    if m > 1:
        both = _aligned(local, multiplier, m)
    else:
        both = np.array(local.matrix(multiplier).null_vectors()[::-1]).swapaxes(0, 1)
        both = _real(both) if np.iscomplexobj(both) else both
    borders = np.zeros((len(both), 2 * m, both.shape[2] + m))
    borders[..., :-m] = both
    return borders


def _real(vectors: np.ndarray) -> np.ndarray:
    """Return the real parts at the phases where those are longest."""
    phases = np.exp(-0.5j * np.angle((vectors * vectors).sum(-1, keepdims=True)))
    return unit((vectors * phases).real)


def _real_basis(vectors: np.ndarray) -> np.ndarray:
    """Return as many real vectors, to all of which no combination of these is at right angles."""
    basis = []
    while vectors.shape[1]:
        basis.append(_real(vectors[:, :1]))
        mixtures = np.linalg.qr(np.nan_to_num(vectors @ basis[-1].mT), "complete")[0]
        vectors = mixtures[..., 1:].conj().mT @ vectors
    return np.hstack(basis)


def _aligned(local: Linearised, multiplier: complex | np.ndarray, m: int) -> np.ndarray:
    """Return real bases of both null spaces, in which G's first column is along the first axis."""
    v, w, _ = local.matrix(multiplier).null_spaces(m)
    b, c, n = _real_basis(w), _real_basis(v), local.shooting.dimension
    pairing = w[..., -n:] @ v[..., :n].mT
    column = (np.linalg.pinv(w @ b.mT) @ pairing @ np.linalg.pinv(c @ v.mT))[..., 0]
    turns = np.linalg.qr(np.nan_to_num(_real(column))[..., None], "complete")[0]
    return np.hstack([turns.mT @ b, c])


def _last_axes(count: int, size: int, extra: int) -> np.ndarray:
    """Return the right-hand sides that are 1 in one row of the border."""
    sides = np.zeros((count, extra, size + extra))
    sides[..., size:] = np.eye(extra)
    return sides


def real_multiplier(
    local: Linearised, multiplier: float, borders: np.ndarray, guiding: bool
) -> Conditions:
    size, n, m = local.shooting.size, local.shooting.dimension, borders.shape[1] // 2
    matrix, b, c = local.matrix(multiplier), borders[:, :m], borders[:, m:]
    last = _last_axes(len(b), size, m)[:, :1]
    v, w = matrix.solve(last, b, c), matrix.transposed.solve(last, c, b)
    gradients = local.hessian_action(v[..., :size], w[:, None, :, :size], guiding)
    slopes = np.vecdot(w[:, 0, size - n : size], v[:, 0, :n])
    return Conditions(v[..., size], gradients, slopes, v[:, 0, size + 1 :] if m > 1 else None)


def multiplier_pair(
    local: Linearised, pair: np.ndarray, slope: np.ndarray, borders: np.ndarray, guiding: bool
) -> Conditions:
    """Return the conditions for a pair of multipliers: the eigenvalues of the 2 × 2 `pair`.

    Writing the multiplier as a real matrix keeps the system regular where the two meet on the
    real axis. `slope` is the matrix's derivative by the last unknown.
    """
    shooting, count, added = local.shooting, len(pair), borders.shape[1]
    size, n, matrix = shooting.size, shooting.dimension, local.matrix(1.0).paired(pair)
    twice = np.zeros((count, 2, added, 2 * size + added))
    by_node = shooting.cycles(borders)[:, :, None, :, None] * np.eye(2)[:, None, :, None]
    twice[..., :-added] = by_node.reshape(count, 2, added, -1)
    b, c, lasts = twice[:, 0], twice[:, 1], _last_axes(count, 2 * size, added)[:, :2]

    def parted(vectors: np.ndarray) -> np.ndarray:
        apart = vectors[..., :-added].reshape(count, -1, shooting.nodes, 2, n).swapaxes(2, 3)
        return apart.reshape(count, -1, 2, size)

    solved = matrix.solve(lasts[:, :1], b, c)
    v, w = parted(solved)[:, 0], parted(matrix.transposed.solve(lasts, c, b))
    by_pair = np.einsum("bkri,bri->bk", w[..., size - n :], slope @ v[..., :n])
    gradients = np.concatenate([local.hessian_action(v, w, guiding), by_pair[..., None]], axis=2)
    column = solved[:, 0, -added:]
    return Conditions(column[:, :2], gradients, strays=column[:, 2:] if added > 2 else None)


def branching(local: Linearised, borders: np.ndarray) -> Conditions:
    """Return the two conditions for the shooting equations to lose rank where two sheets cross.

    With one more null vector for each varied parameter there are more conditions than needed.
    The two that are kept are those across the crossing, where the quadratic form is regular.
    """
    if borders.shape[1] > 2:
        return _multiple_branching(local, borders)[1]
    basis, every = _rank_loss(local, borders)
    strengths, axes = np.linalg.eigh(np.nan_to_num(every.gradients @ basis.swapaxes(1, 2)))
    kept = np.take_along_axis(axes, np.abs(strengths).argsort(axis=1)[:, None, -2:], 2)
    return Conditions(
        (every.residuals[:, None] @ kept)[:, 0], kept.swapaxes(1, 2) @ every.gradients
    )


def _multiple_branching(local: Linearised, borders: np.ndarray) -> tuple[np.ndarray, Conditions]:
    """Return how fast G moves along the sheet, and the m + 1 conditions of a multiple branch point.

    Beside G = 0, the parameters may not unfold any of the m null vectors as they cross the curve.
    That holds the cycle on the symmetric sheet, from which the shooting equations let it drift.
    """
    shooting, count, m = local.shooting, len(borders), borders.shape[1] // 2
    size, varied = shooting.size, shooting.window.dimension
    matrix, b, c, lasts = (
        local.matrix(1.0),
        borders[:, :m],
        borders[:, m:],
        _last_axes(count, size, m),
    )
    moves = np.pad(-local.by_place, ((0, 0), (0, 0), (0, m)))
    solved = matrix.solve(np.hstack([lasts[:, :1], moves]), b, c)
    w = matrix.transposed.solve(lasts, c, b)[:, :, None, :size]
    sheet = np.dstack([solved[:, 1:, :size], np.tile(np.eye(varied), (count, 1, 1))])
    first = local.hessian_action(solved[:, :1, :size], w[:, :1])
    speeds = (first @ sheet.mT)[:, 0]
    across = unit(speeds)[:, None]
    residuals = np.hstack([solved[:, :1, size], (across @ solved[:, 1:, size:])[:, 0]])
    gradients = np.hstack([first, local.hessian_action(across @ sheet, w)])
    return speeds, Conditions(residuals, gradients, strays=solved[:, 0, size + 1 :])


def crossing_slopes(local: Linearised, m: int) -> tuple[np.ndarray, np.ndarray]:
    """Return how a branch point's multiplier moves along its null vectors, and with the place."""
    if m == 1:
        _, form = branching_equation(local)
        return form[0, :1], form[0, 1:]
    borders, size = borders_for(local, 1.0, m), local.shooting.size
    speeds, conditions = _multiple_branching(local, borders)
    return borders[0, m:, :size] @ conditions.gradients[0, 0, :size], speeds[0]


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
