"""Minimally augmented conditions: a few scalars that vanish where a matrix loses rank.

Bordering a singular matrix L gives a regular system [L b; cᵀ 0] [v; g] = [0; 1], whose g is zero
just where L is singular. With w from the transposed system, dg = -wᵀ dL v, which takes one second
derivative of the map along v. The size of the problem grows by one, whatever the dimension.
"""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.algebra import bordered, most_real, null_vectors, solve
from forcedpp.analyses.continuation.linearisation import Linearised


@dataclass(frozen=True)
class Conditions:
    residuals: np.ndarray  # (B, k)
    gradients: np.ndarray  # (B, k, unknowns)


def borders_for(local: Linearised, multiplier: complex | np.ndarray) -> np.ndarray:
    """Return real b and c, (B, 2, size), near the null vectors at a multiplier."""
    right, left = null_vectors(local.twisted(multiplier))
    both = np.array([left, right]).swapaxes(0, 1)
    return most_real(both) if np.iscomplexobj(both) else both


def real_multiplier(local: Linearised, multiplier: float, borders: np.ndarray) -> Conditions:
    matrix = bordered(local.twisted(multiplier), borders[:, 0], borders[:, 1])
    last = np.zeros((matrix.shape[1], 1))
    last[-1] = 1
    both = solve(np.concatenate([matrix, matrix.swapaxes(1, 2)]), last)
    v, w = both[: len(matrix)], both[len(matrix) :]
    return Conditions(v[:, -1], _gradients(local, v[:, None, :-1, 0], w[:, None, None, :-1, 0]))


def multiplier_pair(
    local: Linearised, pair: np.ndarray, slope: np.ndarray, borders: np.ndarray
) -> Conditions:
    """Return the conditions for a pair of multipliers: the eigenvalues of the 2 × 2 `pair`.

    Writing the multiplier as a real matrix keeps the system regular where the two meet on the
    real axis. `slope` is the matrix's derivative by the last unknown.
    """
    count, size, n = len(pair), local.shooting.size, local.shooting.dimension
    single = bordered(local.twisted(0.0), borders[:, 0], borders[:, 1])
    blocks = np.zeros((count, 2, size + 1, 2, size + 1))
    blocks[:, 0, :, 0] = blocks[:, 1, :, 1] = single
    blocks[:, :, np.arange(size - n, size), :, np.arange(n)] -= pair
    matrix = blocks.reshape(count, 2 * size + 2, -1)
    lasts = np.eye(2 * size + 2)[:, [size, -1]]
    v = solve(matrix, lasts[:, :1]).reshape(count, 2, size + 1)
    w = solve(matrix.swapaxes(1, 2), lasts).swapaxes(1, 2).reshape(count, 2, 2, size + 1)
    by_pair = np.einsum("bkri,bri->bk", w[..., size - n : size], slope @ v[..., :n])
    gradients = _gradients(local, v[..., :size], w[..., :size])
    return Conditions(v[..., size], np.concatenate([gradients, by_pair[..., None]], axis=2))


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


def _rank_loss(local: Linearised, borders: np.ndarray) -> tuple[np.ndarray, Conditions]:
    shooting = local.shooting
    count, size, varied = len(borders), shooting.size, shooting.window.dimension
    matrix = bordered(local.twisted(1.0), borders[:, 0], borders[:, 1])
    sides = np.zeros((count, size + 1, 1 + varied))
    sides[:, size, 0], sides[:, :size, 1:] = 1, -local.jacobian[:, :, size:]
    solved = solve(matrix, sides).swapaxes(1, 2)
    basis = np.zeros((count, 1 + varied, size + varied))
    basis[..., :size], basis[:, 1:, size:] = solved[..., :size], np.eye(varied)
    w = shooting.cycles(solve(matrix.swapaxes(1, 2), sides[..., :1])[..., 0])
    rows = np.einsum("bji,bjkil->bkjl", w, local.bend(_by_node(local, basis)))
    return basis, Conditions(solved[..., size], -local.gathered(rows))


def _gradients(local: Linearised, v: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Return -Σ_r w[k, r]ᵀ dL v[r] for each condition k."""
    bend = local.bend(_by_node(local, v), guiding=True)
    return -local.gathered(np.einsum("bkrji,bjril->bkjl", local.shooting.cycles(w), bend))


def _by_node(local: Linearised, vectors: np.ndarray) -> np.ndarray:
    shooting, n = local.shooting, local.shooting.dimension
    spread = np.zeros((len(vectors), shooting.nodes, vectors.shape[1], local.inner.shape[2]))
    spread[..., :n] = shooting.cycles(vectors).swapaxes(1, 2)
    if vectors.shape[2] > shooting.size:
        spread[..., n:] = vectors[:, None, :, shooting.size :]
    return spread
