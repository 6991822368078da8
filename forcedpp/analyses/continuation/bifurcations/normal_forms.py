"""Coefficients of normal forms, after Kuznetsov's Elements of Applied Bifurcation Theory.

The formulas are those for a fixed point, read along the cycle: a vector has a part at each node,
B and C act segment by segment, and (μ - A)⁻¹ solves the cyclic shooting system. The eigenvector
q has length 1 at the first node in the user's coordinates, and ⟨p, q⟩ = 1.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import norm
from forcedpp.analyses.continuation.bifurcations.linearisation import Linearised
from forcedpp.analyses.cycles.cyclic import CyclicMatrix


@dataclass(frozen=True)
class Coefficient:
    value: np.ndarray
    size: np.ndarray  # of the terms that were summed, by which to tell a value from noise

    def joined(self, other: "Coefficient", order: np.ndarray) -> "Coefficient":
        value, size = np.append(self.value, other.value), np.append(self.size, other.size)
        return Coefficient(value[order], size[order])


@dataclass(frozen=True)
class Powers:
    square: np.ndarray  # B(q, q)
    mixed_square: np.ndarray  # B(q, q̄)
    cube: np.ndarray  # C(q, q, q)
    mixed_cube: np.ndarray  # C(q, q, q̄)


class Expansion:
    """The Taylor terms of the map along a batch of cycles. Vectors are (B, size), scaled."""

    def __init__(self, local: Linearised) -> None:
        self.local = local
        self.n = local.shooting.dimension

    def form(self, *vectors: np.ndarray) -> np.ndarray:
        """Return B(a, b) or C(a, b, c), for real or complex vectors."""
        parts = [[(1, v.real), (1j, v.imag)] if np.iscomplexobj(v) else [(1, v)] for v in vectors]
        choices = list(product(*parts))
        mixed = self._jets([[part for _, part in choice] for choice in choices])[:, -1]
        weights = np.array([math.prod(weight for weight, _ in choice) for choice in choices])
        return weights @ mixed.swapaxes(0, 1)

    def powers(self, q: np.ndarray) -> Powers:
        """Return the forms of q and q̄ alone. A jet of third order holds those of the second."""
        if not np.iscomplexobj(q):
            (terms,) = self._jets([[q, q, q]])
            return Powers(terms[3], terms[3], terms[7], terms[7])
        a, b = q.real, q.imag
        terms = self._jets([[a, a, a], [a, b, a], [a, b, b], [b, b, b]])
        (aa, ab, _, bb), (aaa, aab, abb, bbb) = terms[:, 3], terms[:, 7]
        return Powers(
            aa - bb + 2j * ab,
            aa + bb,
            aaa - 3 * abb + 1j * (3 * aab - bbb),
            aaa + abb + 1j * (aab + bbb),
        )

    def _jets(self, vectors: list[list[np.ndarray]]) -> np.ndarray:
        """Return the terms, (jets, terms, B, size), along each list of real vectors."""
        local, shooting = self.local, self.local.shooting
        directions = shooting.cycles(np.array(vectors)) * local.inner[..., : self.n]
        along = directions.transpose(2, 3, 0, 1, 4)
        terms = shooting.jet(local.values, along, local.parameters).terms
        terms = terms.transpose(2, 3, 0, 1, 4) / local.outer
        return terms.reshape(*terms.shape[:3], -1)

    def resolve(self, multiplier: complex | np.ndarray, forcing: np.ndarray) -> np.ndarray:
        """Return (multiplier - A)⁻¹ forcing."""
        return -self.local.matrix(multiplier).solve(forcing[:, None])[:, 0]

    def closing(self, vector: np.ndarray) -> np.ndarray:
        """Return the first node's part of a vector as a forcing of the last segment."""
        forcing = np.zeros_like(vector)
        forcing[:, -self.n :] = vector[:, : self.n]
        return forcing

    def opening(self, covector: np.ndarray) -> np.ndarray:
        """The transpose of `closing`."""
        opened = np.zeros_like(covector)
        opened[:, : self.n] = covector[:, -self.n :]
        return opened

    def in_user_coordinates(self, vector: np.ndarray) -> np.ndarray:
        return vector * self.local.inner[..., : self.n].reshape(vector.shape)

    def null_vectors(self, multiplier: complex | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return q, with its largest component positive, and p of any length."""
        q, p = self.local.matrix(multiplier).null_vectors()
        first = self.in_user_coordinates(q)[:, : self.n]
        largest = first[np.arange(len(q)), np.abs(first).argmax(axis=1), None]
        return q / largest / norm(first / largest)[:, None], p

    def eigenvectors(self, multiplier: complex | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        q, p = self.null_vectors(multiplier)
        return q, p / _pair(p, self.closing(q))[:, None]


def _pair(p: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return np.vecdot(p.conj(), vector)


def _projected(p: np.ndarray, *terms: np.ndarray) -> Coefficient:
    products = p * np.array(terms)
    return Coefficient(products.sum(axis=(0, 2)), np.abs(products).sum(axis=(0, 2)))


def quadratic(map_: Expansion, q: np.ndarray, p: np.ndarray) -> Coefficient:
    """Return a in w → w + a w², at a fold or a transcritical point."""
    return _projected(p, map_.form(q, q) / 2)


def cubic(map_: Expansion, q: np.ndarray, p: np.ndarray) -> Coefficient:
    """Return c in w → w + c w³, at a cusp or a pitchfork, which is supercritical if c < 0."""
    of_q = map_.powers(q)
    h2 = _solve_singular(map_.local.matrix(1), map_.closing(q), map_.opening(p), -of_q.square)
    return _projected(p, of_q.cube / 6, map_.form(q, h2) / 2)


def flip(map_: Expansion, q: np.ndarray, p: np.ndarray) -> Coefficient:
    """Return c in w → -w + c w³. The flip is supercritical if c > 0."""
    of_q = map_.powers(q)
    return _projected(p, of_q.cube / 6, map_.form(q, map_.resolve(1, of_q.square)) / 2)


def _resonant(
    map_: Expansion, q: np.ndarray, p: np.ndarray, doubled: np.ndarray
) -> tuple[Coefficient, np.ndarray, Powers]:
    """Return the coefficient of w²w̄; h20, whose multiplier is `doubled`; and the forms of q."""
    of_q = map_.powers(q)
    h20, h11 = map_.resolve(doubled, of_q.square), map_.resolve(1, of_q.mixed_square)
    terms = of_q.mixed_cube / 2, map_.form(q, h11), map_.form(q.conj(), h20) / 2
    return _projected(p, *terms), h20, of_q


def neimark_sacker(map_: Expansion, multiplier: np.ndarray) -> Coefficient:
    """Return d in |w| → |w| (1 + d |w|²). The invariant curve is supercritical if d < 0."""
    c, *_ = _resonant(map_, *map_.eigenvectors(multiplier), multiplier**2)
    return Coefficient((c.value / multiplier).real, c.size)


def hopf(euler: Expansion, multiplier: np.ndarray) -> Coefficient:
    """Return the first Lyapunov coefficient, from the Euler map. Supercritical if negative."""
    c, *_ = _resonant(euler, *euler.eigenvectors(multiplier), 2 * multiplier - 1)
    return Coefficient(c.value.real / multiplier.imag, c.size / multiplier.imag)


def resonance_1(map_: Expansion) -> tuple[np.ndarray, np.ndarray]:
    """Return a and b in (v, w) → (v + w, w + a v² + b v w), or in the Bogdanov-Takens form."""
    q0, q1, p0, p1 = _jordan_chains(map_, 1)
    square = map_.form(q0, q0)
    return _pair(p0, square) / 2, _pair(p0, map_.form(q0, q1)) + _pair(p1, square)


def resonance_2(map_: Expansion) -> tuple[np.ndarray, np.ndarray]:
    """Return C1 and D1 of the flow v' = w, w' = C1 v³ + D1 v² w that the second iterate follows.

    They are 4 C and -2 D - 6 C for the map (v, w) → (-v + w, -w + C v³ + D v² w).
    """
    q0, q1, p0, p1 = _jordan_chains(map_, -1)
    form, of_q0 = map_.form, map_.powers(q0)
    h20 = map_.resolve(1, of_q0.square)
    h11 = map_.resolve(1, form(q0, q1) + map_.closing(h20))
    pure = of_q0.cube + 3 * form(q0, h20)
    mixed = form(q0, q0, q1) + 2 * form(q0, h11) + form(q1, h20)
    c, d = _pair(p0, pure) / 6, (_pair(p0, mixed) + _pair(p1, pure)) / 2
    return 4 * c, -2 * d - 6 * c


def resonance_3(map_: Expansion) -> tuple[np.ndarray, np.ndarray]:
    """Return |B| for the normal form w → λ w + B w̄², which must not vanish."""
    q, p = map_.eigenvectors(np.exp(2j * np.pi / 3))
    size = np.abs(_pair(p, map_.form(q.conj(), q.conj()))) / 2
    return size, np.full(len(size), np.nan)


def resonance_4(map_: Expansion) -> tuple[np.ndarray, np.ndarray]:
    """Return the parts of A = -i C / |D|, for w → i w + C w² w̄ + D w̄³."""
    q, p = map_.eigenvectors(1j)
    c, h20, of_q = _resonant(map_, q, p, np.array(-1.0))
    a = -1j * c.value / np.abs(_pair(p, (of_q.cube / 6 + map_.form(q, h20) / 2).conj()))
    return a.real, a.imag


def _jordan_chains(map_: Expansion, multiplier: int) -> tuple[np.ndarray, ...]:
    """Return q0, q1, p0, p1 with ⟨p0, q1⟩ = ⟨p1, q0⟩ = 1 and ⟨p1, q1⟩ = 0."""
    matrix = map_.local.matrix(multiplier)
    q0, p0 = map_.null_vectors(multiplier)
    q1 = _solve_singular(matrix, p0, q0, map_.closing(q0))
    p0 = p0 / _pair(p0, map_.closing(q1))[:, None]
    p1 = _solve_singular(matrix.transposed, q0, p0, map_.opening(p0))
    return q0, q1, p0, p1 - _pair(p1, map_.closing(q1))[:, None] * p0


def _solve_singular(
    matrix: CyclicMatrix, column: np.ndarray, row: np.ndarray, side: np.ndarray
) -> np.ndarray:
    """Solve a singular system up to a multiple of `column`, at right angles to `row`."""
    side, row = (np.pad(each, ((0, 0), (0, 1)))[:, None] for each in (side, row))
    return matrix.solve(side, column[:, None], row)[:, 0, :-1]
