"""The linear systems of multiple shooting, with or without borders, for many cycles at once.

Each of k segments has a Jacobian A_j. The unknowns are a vector d_j at each node, and m more, y:

    A_j d_j - d_{j+1} + C_j y = r_j,    j = 0, ..., k - 1,    d_k = W d_0,
    R_0 d_0 + ... + R_{k-1} d_{k-1} + E y = s.

Without borders the matrix is singular just where an eigenvalue of the twist W is a multiplier.
Givens rotations eliminate d_1, d_2, ... in turn. No product of Jacobians is formed, so a multiplier
of 1e30 does no harm. The rows of the border take part in the rotations, so the whole is a QR
factorisation. What they fill in further right is a combination of themselves, which is kept as m
coefficients. The cost is therefore O(k (n + m)^3).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from forcedpp.analyses.compiled import compiled

# What stands for a pivot of exactly 0 in inverse iteration.
_LEAST_PIVOT = 1e-20
# And where several vectors are sought, of which none may drown the others.
_LEAST_SHARED_PIVOT = 1e-13


@dataclass(frozen=True)
class CyclicMatrix:
    """A batch of such matrices. Vectors are (B, ..., k n + m), with the nodes first."""

    blocks: np.ndarray  # (B, k, n, n or more): further columns are not read
    twist: np.ndarray  # (B or 1, n, n), real or complex
    is_transposed: bool = False

    @classmethod
    def at(cls, blocks: np.ndarray, multiplier: complex | np.ndarray = 1.0) -> "CyclicMatrix":
        if isinstance(multiplier, float):
            return cls(blocks, _multiple_of_identity(multiplier, blocks.shape[2]))
        return cls(blocks, np.asarray(multiplier).reshape(-1, 1, 1) * _identity(blocks.shape[2]))

    @property
    def transposed(self) -> "CyclicMatrix":
        return CyclicMatrix(self.blocks, self.twist, not self.is_transposed)

    def paired(self, pair: np.ndarray) -> "CyclicMatrix":
        """Return the matrix for two vectors, side by side at each node, that come back mixed.

        `pair` (B or 1, 2, 2) takes the place of the twist.
        """
        count, nodes, n, _ = self.blocks.shape
        blocks = np.zeros((count, nodes, 2 * n, 2 * n))
        blocks[..., :n, :n] = blocks[..., n:, n:] = self.blocks[..., :n]
        twist = pair[:, :, None, :, None] * _identity(n)[:, None]
        return CyclicMatrix(blocks, twist.reshape(-1, 2 * n, 2 * n), self.is_transposed)

    def solve(
        self,
        sides: np.ndarray,
        columns: np.ndarray | None = None,
        rows: np.ndarray | None = None,
        least_pivot: float = 0.0,
    ) -> np.ndarray:
        """Solve for sides (B, s, k n + m), with borders C (B, m, k n) and [R E] (B, m, k n + m).

        The result is not finite where a matrix is singular, unless a `least_pivot` is given.
        """
        if self.twist.dtype.kind == "c" or sides.dtype.kind == "c":
            return self._joined(self._as_real().solve(self._parted(sides), least_pivot=least_pivot))
        return self.damped(sides, _zeros(sides.shape[1]), columns, rows, least_pivot)[0]

    def damped(
        self,
        sides: np.ndarray,
        dampings: np.ndarray,
        columns: np.ndarray | None = None,
        rows: np.ndarray | None = None,
        least_pivot: float = 0.0,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Solve each side by least squares with its damping of d_0. Return the least pivots too."""
        if columns is None or rows is None:
            columns = rows = np.empty((len(sides), 0, 0))
        solutions, pivots = np.empty(sides.shape), np.empty(len(sides))
        blocks, twist, columns, rows, sides = map(
            np.ascontiguousarray, (self.blocks, self.twist, columns, rows, sides)
        )
        _solve_each(
            blocks,
            twist,
            columns,
            rows,
            sides,
            dampings,
            least_pivot,
            self.is_transposed,
            solutions,
            pivots,
        )
        return solutions, pivots

    def _as_real(self) -> "CyclicMatrix":
        """Return the matrix for real and imaginary parts, where the twist is a number."""
        multiplier = self.twist[:, 0, 0]
        real, imaginary = multiplier.real, multiplier.imag * (-1 if self.is_transposed else 1)
        return self.paired(np.array([real, -imaginary, imaginary, real]).T.reshape(-1, 2, 2))

    def _parted(self, vectors: np.ndarray) -> np.ndarray:
        by_node = vectors.reshape(*vectors.shape[:-1], -1, self.blocks.shape[2])
        return np.concatenate([by_node.real, by_node.imag], -1).reshape(*vectors.shape[:-1], -1)

    def _joined(self, parts: np.ndarray) -> np.ndarray:
        by_node = parts.reshape(*parts.shape[:-1], -1, 2, self.blocks.shape[2])
        return (by_node[..., 0, :] + 1j * by_node[..., 1, :]).reshape(*parts.shape[:-1], -1)

    def null_vectors(self) -> tuple[np.ndarray, np.ndarray]:
        """Return unit v and w, (B, k n), with M v and wᵀ M least, by inverse iteration on MᴴM."""
        count, nodes, n, _ = self.blocks.shape
        is_complex, start = self.twist.dtype.kind == "c", generic_vector(nodes * n)
        matrix, start = (self._as_real(), self._parted(start)) if is_complex else (self, start)
        found = np.empty((2, count, 1, len(start)))
        found[1] = start
        blocks, twist = map(np.ascontiguousarray, (matrix.blocks, matrix.twist))
        _iterate_inversely(blocks, twist, self.is_transposed, found)
        if not is_complex:
            return found[0, :, 0], found[1, :, 0]
        right, left = self._joined(found[:, :, 0])
        return right, left.conj()

    def null_spaces(self, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return so many such v and w, (B, size, k n), orthonormal, and their singular values."""
        count, nodes, n, _ = self.blocks.shape
        start = np.random.default_rng(size).normal(size=(size, nodes * n))
        left = right = np.tile(start, (count, 1, 1))
        for _ in range(3):
            solved = self.transposed.solve(right.conj(), least_pivot=_LEAST_SHARED_PIVOT)
            left = np.linalg.qr(np.nan_to_num(solved).mT)[0].mT
            solved = self.solve(left.conj(), least_pivot=_LEAST_SHARED_PIVOT)
            basis, triangle = np.linalg.qr(np.nan_to_num(solved).mT)
            right = basis.mT
        return right, left, 1 / np.linalg.svd(np.nan_to_num(triangle), compute_uv=False)


@lru_cache(maxsize=64)
def generic_vector(size: int) -> np.ndarray:
    """Return a vector in general position."""
    return np.random.default_rng(size).uniform(1, 2, size) * (-1.0) ** (np.arange(size) // 3)


@lru_cache(maxsize=64)
def _multiple_of_identity(factor: float, n: int) -> np.ndarray:
    return factor * np.eye(n)[None]


_identity, _zeros = lru_cache(np.eye), lru_cache(np.zeros)


@compiled
def _iterate_inversely(
    blocks: np.ndarray, twist: np.ndarray, is_transposed: bool, found: np.ndarray
) -> None:
    """Solve with the matrix and its transpose in turn, each for the other's last unit vector."""
    count = len(blocks)
    none, undamped, pivots = np.empty((count, 0, 0)), np.zeros(1), np.empty(count)
    for turn in range(4):
        sides, solutions, way = found[1 - turn % 2], found[turn % 2], is_transposed != turn % 2
        least = np.float64(_LEAST_PIVOT)
        _solve_each(blocks, twist, none, none, sides, undamped, least, way, solutions, pivots)
        for b in range(count):
            square = 0.0
            for i in range(solutions.shape[2]):
                square += solutions[b, 0, i] ** 2
            for i in range(solutions.shape[2]):
                solutions[b, 0, i] /= np.sqrt(square)


@compiled
def _solve_each(
    blocks: np.ndarray,
    twist: np.ndarray,
    columns: np.ndarray,
    rows: np.ndarray,
    sides: np.ndarray,
    dampings: np.ndarray,
    least_pivot: float,
    is_transposed: bool,
    solutions: np.ndarray,
    least: np.ndarray,
) -> None:
    """Read backwards, the transposed system has the same form, with A_jᵀ and Wᵀ."""
    count, k, n, _ = blocks.shape
    m, s, size = columns.shape[1], sides.shape[1], k * n
    # The columns of the working rows: d_j, d_{j+1}, the border's coefficients, d_0, y, the sides.
    mixed, first, right = 2 * n, 2 * n + m, 3 * n + 2 * m
    work, pivots = np.empty((2 * n + m, right + s)), np.empty((k, n, right + s))
    closing, tail = np.empty((2 * n + m, n + m + 1)), np.empty(m)
    for b in range(count):
        turn = twist[b % len(twist)]
        for i in range(2 * n + m):
            for c in range(right + s):
                work[i, c] = 0.0
        for j in range(k):
            node = k - 1 - j if is_transposed else j
            top, own = (n + m, 0) if j else (0, first)
            for i in range(n):
                for c in range(right + s):
                    work[top + i, c] = 0.0
                for c in range(n):
                    entry = blocks[b, node, c, i] if is_transposed else blocks[b, node, i, c]
                    work[top + i, own + c] = entry
                    if j == k - 1:
                        work[top + i, first + c] -= turn[c, i] if is_transposed else turn[i, c]
                if j < k - 1:
                    work[top + i, (n if j else 0) + i] = -1.0
                for e in range(m):
                    work[top + i, first + n + e] = columns[b, e, node * n + i]
                for side in range(s):
                    work[top + i, right + side] = sides[b, side, node * n + i]
            if j == 0:
                for e in range(m):
                    work[n + e, mixed + e] = 1.0
                    for c in range(n + m):
                        work[n + e, first + c] = rows[b, e, node * n + c if c < n else size + c - n]
                    for side in range(s):
                        work[n + e, right + side] = sides[b, side, size + e]
                continue
            for i in range(n + m):
                for e in range(m):
                    for c in range(n):
                        work[i, c] += work[i, mixed + e] * rows[b, e, node * n + c]
            _triangulate(work, 2 * n + m, 0, n)
            for i in range(n):
                for c in range(right + s):
                    pivots[j, i, c] = work[i, c]
            for i in range(n + m):
                for c in range(n, right + s):
                    work[i, c] = work[n + i, c]
                for c in range(n):
                    work[i, c], work[i, n + c] = work[i, n + c], 0.0
        _triangulate(work, n + m, first, n + m)
        least[b] = np.inf
        for i in range(n + m):
            if abs(work[i, first + i]) < least_pivot:
                work[i, first + i] = least_pivot
            least[b] = min(least[b], abs(work[i, first + i]))
        for side in range(s):
            for i in range(n + m):
                for c in range(n + m):
                    closing[i, c] = work[i, first + c]
                closing[i, n + m] = work[i, right + side]
            if dampings[side] > 0:
                for i in range(n):
                    for c in range(n + m + 1):
                        closing[n + m + i, c] = dampings[side] if c == i else 0.0
                _triangulate(closing, 2 * n + m, 0, n + m)
            for i in range(n + m - 1, -1, -1):
                for c in range(i + 1, n + m):
                    closing[i, n + m] -= closing[i, c] * closing[c, n + m]
                closing[i, n + m] /= closing[i, i]
                at = size + i - n if i >= n else size - n + i if is_transposed else i
                solutions[b, side, at] = closing[i, n + m]
            for e in range(m):
                tail[e] = 0.0
            for j in range(k - 1, 0, -1):
                here = (k - 1 - j if is_transposed else j) * n
                after = here - n if is_transposed else here + n
                for i in range(n - 1, -1, -1):
                    total = pivots[j, i, right + side]
                    for c in range(n + m):
                        total -= pivots[j, i, first + c] * closing[c, n + m]
                    for e in range(m):
                        total -= pivots[j, i, mixed + e] * tail[e]
                    for c in range(n if j < k - 1 else 0):
                        total -= pivots[j, i, n + c] * solutions[b, side, after + c]
                    for c in range(i + 1, n):
                        total -= pivots[j, i, c] * solutions[b, side, here + c]
                    solutions[b, side, here + i] = total / pivots[j, i, i]
                for e in range(m):
                    for c in range(n):
                        tail[e] += rows[b, e, here + c] * solutions[b, side, here + c]


@compiled
def _triangulate(work: np.ndarray, rows: int, first: int, columns: int) -> None:
    """Make so many columns from the `first` upper triangular in the top rows."""
    for i in range(columns):
        c = first + i
        for r in range(i + 1, rows):
            if work[r, c] != 0:
                upper, lower = work[i, c], work[r, c]
                length = np.sqrt(upper * upper + lower * lower)
                if not 1e-150 < length < 1e150:  # the squares have left the range of a double
                    length = np.hypot(upper, lower)
                cosine, sine = upper / length, lower / length
                # An index that can't be negative lets the compiler use vector instructions.
                for column in range(np.uint64(c), np.uint64(work.shape[1])):
                    upper, lower = work[i, column], work[r, column]
                    work[i, column] = cosine * upper + sine * lower
                    work[r, column] = cosine * lower - sine * upper
