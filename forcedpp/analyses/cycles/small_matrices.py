"""Eigenvalues and linear solves for many small matrices, where LAPACK's call is all the cost."""

import numpy as np

from forcedpp.kernels.columns import put, taken
from forcedpp.kernels.fusing import fused

# Elimination is written out up to this size.
_WRITTEN_OUT = 4
# The roots of a cubic may magnify the rounding of its matrix by this factor, which leaves them
# within the noise of a map's step. Roots that lie closer together are left to LAPACK.
_MAGNIFIED = 300.0
# An eigenvector is left to LAPACK if its terms cancel to this, in squares.
_CANCELLED = 1e-16


def eigenvalues(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the real and the imaginary parts, by falling modulus."""
    n = matrices.shape[-1]
    if n == 1:
        return matrices[:, 0], np.zeros((len(matrices), 1))
    if n == 2:
        return _of_two(matrices)
    if n > 3:
        return _by_lapack(matrices)
    real, imaginary, is_sound = _of_three(matrices, _real_root(_characteristic(matrices)))
    if len(rows := np.flatnonzero(~is_sound)):
        for parts, better in zip((real, imaginary), _by_lapack(taken(matrices, rows)), strict=True):
            put(parts, rows, better)
    return real, imaginary


def moduli(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    return np.where(imaginary == 0, np.abs(real), np.sqrt(real * real + imaginary * imaginary))


def spectral_radius(matrices: np.ndarray) -> np.ndarray:
    if matrices.shape[1] == 2:
        return _radius_of_two(matrices)
    return moduli(*(parts[:, 0] for parts in eigenvalues(matrices)))


def leading_vectors(matrices: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the right and left eigenvectors (n, count) of the first of these eigenvalues.

    By the Cayley-Hamilton theorem, the factors M - λ of the other eigenvalues leave just that part
    of any vector.
    """
    count, n = values.shape
    entries, start = matrices.transpose(1, 2, 0), np.sqrt(np.arange(2.0, n + 2))[:, None]
    least = _CANCELLED * (entries * entries).sum(axis=(0, 1)) ** (n - 1)
    found = []
    for each in (entries, entries.swapaxes(0, 1)):
        vectors = (start + 0j).repeat(count, axis=1)
        rows = np.arange(count * (n > 3))
        if n <= 3:
            for value in values.T[1:]:
                vectors = sum(each[:, k] * vectors[k] for k in range(n)) - value * vectors
            rows = np.flatnonzero((vectors.real**2 + vectors.imag**2).sum(axis=0) <= least)
        if len(rows):
            theirs, bases = np.linalg.eig(np.moveaxis(each[..., rows], -1, 0))
            nearest = np.abs(theirs - values[rows, :1]).argmin(axis=1)
            vectors[:, rows] = bases[np.arange(len(rows)), :, nearest].T
        found.append(vectors)
    return found[0], found[1]


def _by_lapack(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values = np.linalg.eigvals(matrices).astype(complex)
    values = np.take_along_axis(values, np.argsort(-np.abs(values), axis=1), axis=1)
    return values.real, values.imag


def _quadratic(middle: np.ndarray, square: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return middle ± sqrt(square), the larger first."""
    root = np.sqrt(np.abs(square))
    along = np.where(square > 0, np.where(middle < 0, -root, root), 0.0)
    across = np.where(square > 0, 0.0, root)
    return [(middle + along, across), (middle - along, -across)]


def _stacked(roots: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    real, imaginary = (np.stack(parts, axis=1) for parts in zip(*roots, strict=True))
    return real, imaginary


def _roots_of_two(m: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    half = (m[:, 0, 0] - m[:, 1, 1]) / 2
    return _quadratic((m[:, 0, 0] + m[:, 1, 1]) / 2, half * half + m[:, 0, 1] * m[:, 1, 0])


@fused
def _of_two(m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _stacked(_roots_of_two(m))


@fused
def _radius_of_two(m: np.ndarray) -> np.ndarray:
    return moduli(*_roots_of_two(m)[0])


def _invariants(m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a, b and c of the characteristic polynomial x³ - a x² + b x - c."""

    def minor(i: int, j: int, k: int, l: int) -> np.ndarray:  # noqa: E741
        return m[:, i, k] * m[:, j, l] - m[:, i, l] * m[:, j, k]

    cofactors = minor(1, 2, 1, 2), minor(1, 2, 2, 0), minor(1, 2, 0, 1)
    return (
        m[:, 0, 0] + m[:, 1, 1] + m[:, 2, 2],
        cofactors[0] + minor(0, 2, 0, 2) + minor(0, 1, 0, 1),
        m[:, 0, 0] * cofactors[0] + m[:, 0, 1] * cofactors[1] + m[:, 0, 2] * cofactors[2],
    )


@fused
def _characteristic(m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return it as y³ - 3 p y - 2 q in y = x - shift: the shift, p and q."""
    a, b, c = _invariants(m)
    shift = a / 3
    return shift, shift * shift - b / 3, shift * (shift * shift - b / 2) + c / 2


def _real_root(cubic: tuple[np.ndarray, np.ndarray, np.ndarray]) -> np.ndarray:
    """Return the root that lies apart from the others, by Viète's formula or by Cardano's."""
    shift, p, q = cubic
    with np.errstate(all="ignore"):
        radius, excess = np.sqrt(np.abs(p)), q * q - p * p * p
        of_three = 2 * radius * np.cos(np.arccos(np.fmin(np.abs(q) / (p * radius), 1)) / 3)
        part = np.cbrt(np.abs(q) + np.sqrt(np.abs(excess)))
        return shift + np.copysign(1, q) * np.where(excess < 0, of_three, part + p / part)


@fused
def _of_three(m: np.ndarray, root: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Polish one root, and divide it out. Also tell where all three are accurate."""
    a, b, c = _invariants(m)
    root = root - (((root - a) * root + b) * root - c) / ((3 * root - 2 * a) * root + b)
    middle = (a - root) / 2
    square = middle * middle - (b - 2 * root * middle)
    roots = [(root, 0 * root), *_quadratic(middle, square)]
    # A root errs by the polynomial's rounding over the product of its distances from the others.
    apart, between = (moduli(root - x, y) for x, y in roots[1:]), 2 * np.sqrt(np.abs(square))
    first, second = apart
    least = np.minimum(first * second, between * np.minimum(first, second))
    size = np.abs(m).max(axis=2).max(axis=1)
    for i in (0, 1):
        is_smaller = moduli(*roots[i]) < moduli(*roots[i + 1])
        roots[i], roots[i + 1] = _swapped(is_smaller, roots[i], roots[i + 1])
    return *_stacked(roots), size * size < _MAGNIFIED * least


def _swapped(where: np.ndarray, a: tuple, b: tuple) -> tuple[tuple, tuple]:
    pairs = list(zip(a, b, strict=True))
    return (
        tuple(np.where(where, y, x) for x, y in pairs),
        tuple(np.where(where, x, y) for x, y in pairs),
    )


def fixed_point_steps(matrices: np.ndarray, sides: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Solve (I - M) x = side. Only where M's spectral radius is below 1 does the result count."""
    n = sides.shape[1]
    if n <= _WRITTEN_OUT:
        return _eliminated(matrices, sides)
    matrices = np.eye(n) - np.where(radii[:, None, None] < 1, matrices, 0.0)
    # A conserved sum's multiplier may be exactly 1 where rounding puts the radius just below.
    matrices[is_singular := np.linalg.slogdet(matrices).sign == 0] = np.eye(n)
    steps = np.linalg.solve(matrices, sides[..., None])[..., 0]
    return np.where(is_singular[:, None], np.nan, steps)


@fused
def _eliminated(m: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Gauss's elimination, with partial pivoting."""
    n = sides.shape[1]
    rows = [(*(float(i == j) - m[:, i, j] for j in range(n)), sides[:, i]) for i in range(n)]
    for k in range(n):  # the rows from k on begin at column k
        for i in range(k + 1, n):
            rows[k], rows[i] = _swapped(np.abs(rows[i][0]) > np.abs(rows[k][0]), rows[k], rows[i])
        for i in range(k + 1, n):
            ratio = rows[i][0] / rows[k][0]
            rows[i] = tuple(x - ratio * y for x, y in zip(rows[i][1:], rows[k][1:], strict=True))
    solution: list[np.ndarray] = []
    for pivot, *others, side in reversed(rows):
        for entry, x in zip(others, solution, strict=True):
            side = side - entry * x
        solution.insert(0, side / pivot)
    return np.stack(solution, axis=1)
