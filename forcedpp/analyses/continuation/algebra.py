"""Linear algebra on stacks of matrices, of which some may be singular or undefined."""

from functools import lru_cache

import numpy as np

# Added to a matrix that is singular by design, so that rounding cannot make a pivot exactly 0.
_NUDGE = 1e-14


def solve(matrices: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Solve (B, n, n) systems for (B, n, k) right-hand sides; NaN where one is singular."""
    try:
        return np.linalg.solve(matrices, sides)
    except np.linalg.LinAlgError:
        sides = np.broadcast_to(sides, (*matrices.shape[:-1], sides.shape[-1]))
        if len(matrices) == 1:
            return np.full(sides.shape, np.nan, np.result_type(matrices, sides))
        halves = slice(len(matrices) // 2), slice(len(matrices) // 2, None)
        return np.concatenate([solve(matrices[half], sides[half]) for half in halves])


def bordered(matrix: np.ndarray, column: np.ndarray, row: np.ndarray) -> np.ndarray:
    count, size, _ = matrix.shape
    whole = np.zeros((count, size + 1, size + 1))
    whole[:, :size, :size], whole[:, :size, size], whole[:, size, :size] = matrix, column, row
    return whole


def norm(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.vecdot(vectors, vectors).real)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / norm(vectors)[..., None]


def null_vectors(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return unit v and w with M v and wᵀ M least, by inverse iteration on MᴴM."""
    generic, nudge, identity = _starts(matrices.shape[-1])
    inverse = solve(matrices + nudge, identity)
    if not np.isfinite(inverse).all():
        singular = ~np.isfinite(inverse).all(axis=(1, 2))
        # A Jordan block can absorb the nudge. Any matrix that the null vectors dominate will do.
        u, _, vh = np.linalg.svd(np.nan_to_num(matrices[singular], posinf=0, neginf=0))
        defined = np.where(np.isfinite(matrices[singular]).all(axis=(1, 2)), 1, np.nan)
        dyads = vh[:, -1, :, None].conj() * u[:, None, :, -1].conj()
        inverse[singular] = dyads * defined[:, None, None]
    right = unit(inverse @ generic)
    left = unit((right.conj()[:, None] @ inverse)[:, 0])
    right = unit((inverse @ left.conj()[..., None])[..., 0])
    return right, unit((right.conj()[:, None] @ inverse)[:, 0])


def kernel(matrices: np.ndarray, dimension: int = 1) -> np.ndarray:
    """Return the last right singular vectors, (B, dimension, columns)."""
    return np.linalg.svd(np.nan_to_num(matrices, posinf=0, neginf=0))[2][:, -dimension:]


def most_real(vectors: np.ndarray) -> np.ndarray:
    """Return the real part of each complex vector, at the phase where that is longest."""
    phase = np.exp(-0.5j * np.angle((vectors * vectors).sum(axis=-1, keepdims=True)))
    return unit((vectors * phase).real)


@lru_cache(maxsize=8)
def _starts(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a vector in general position, a nudge along the diagonal, and the identity."""
    generic = np.random.default_rng(size).uniform(1, 2, size) * (-1.0) ** (np.arange(size) // 3)
    return generic, np.diag(_NUDGE * generic), np.eye(size)
