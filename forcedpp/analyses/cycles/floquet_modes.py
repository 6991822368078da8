"""The slowest Floquet mode of each cycle, and the harmonic that dominates it.

In: the Jacobians of a cycle's pieces, which are even in time. Out: the mode at the start of each
piece, and how often it swings in a lap.

By Floquet's theorem the mode is exp(λt) p(t), where p has the cycle's period T. The multiplier
exp(λT) fixes Im λ only up to multiples of 2π/T, and the Fourier series of p says which of these
frequencies is the strongest. Each state's spectrum is scaled to a power of 1, and weighted by that
state's participation factor |l_i r_i|, with the mode's left and right vectors. No change of units
alters either, and a state that only follows the others has no weight.

The cycles are the last axis of every array, and the pieces the one before. Cycles of fewer pieces
than the others are padded with identities, to a power of 2. Products are taken in pairs, level by
level, so that a long cycle needs few of NumPy's calls.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forcedpp.analyses.cycles.small_matrices import (
    eigenvalues,
    fixed_point_steps,
    leading_vectors,
    moduli,
)
from forcedpp.analyses.cycles.spectrum import NEUTRAL_BAND

# In a Jordan block no state has both a left and a right component. So each left component counts
# as at least this share of them all, in squares.
_LEAST_LEFT = 1e-20
# The harmonics beyond this share of the pieces tell how much the sampling has folded back.
_TAIL = 3 / 8
# Of two harmonics whose amplitudes differ by less than this share, either may count as dominant.
# Telling them apart would take many more pieces, and mean nothing.
_TIE = 0.05


def times(matrices: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Multiply along the first two axes, in an order that no batch changes."""
    product = matrices[:, 0, None] * others[0]
    for k in range(1, len(others)):
        product += matrices[:, k, None] * others[k]
    return product


def squares(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values**2


class Products:
    """The products of Jacobians (n, n, pieces, cycles) over 1, 2, 4, ... pieces."""

    def __init__(self, factors: np.ndarray) -> None:
        self.levels = [factors]
        while (last := self.levels[-1]).shape[2] > 1:
            self.levels.append(times(last[:, :, 1::2], last[:, :, ::2]))
        self.monodromy = self.levels.pop()[:, :, 0].transpose(2, 0, 1)

    def forwards(self, first: np.ndarray, logarithms: np.ndarray) -> np.ndarray:
        """Carry vectors (n, cycles) to each piece's start, less these `logarithms` a piece."""
        vectors, scales = first[:, None, None], [np.exp(-logarithms)]
        for _ in self.levels[1:]:
            scales.append(scales[-1] * scales[-1])
        for factors, scale in zip(self.levels[::-1], scales[::-1], strict=False):
            vectors = _interleaved(vectors, times(factors[:, :, ::2], vectors * scale))
        return vectors[:, 0]

    def backwards(self, last: np.ndarray) -> np.ndarray:
        """Carry left eigenvectors (n, cycles) back to each piece's end."""
        vectors = last[:, None, None]
        for factors in reversed(self.levels):
            vectors = _interleaved(times(factors[:, :, 1::2].swapaxes(0, 1), vectors), vectors)
        return vectors[:, 0]


def _interleaved(even: np.ndarray, odd: np.ndarray) -> np.ndarray:
    both = np.empty((*even.shape[:2], 2 * even.shape[2], even.shape[3]), np.result_type(even, odd))
    both[:, :, ::2], both[:, :, 1::2] = even, odd
    return both


def along_isochrons(factors: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    """Return a limit cycle's Jacobians with the multiplier 1 turned into 0.

    Each image is projected along the flow onto the isochron, so the other modes stay as they are.
    """
    products, first = (
        Products(factors),
        velocities[:, 0] / np.sqrt(squares(velocities[:, 0]).sum(0)),
    )
    bordered = products.monodromy.swapaxes(1, 2) - first.T[:, :, None] * first.T[:, None]
    response = fixed_point_steps(bordered, first.T, np.zeros(len(bordered)))
    normals, ends = products.backwards(response.T)[None], np.roll(velocities, -1, axis=1)[:, None]
    return factors - ends * (times(normals, factors) / times(normals, ends))


class Modes:
    """The slowest mode of each cycle. `lengths` counts the pieces of each, and must not fall."""

    def __init__(self, factors: np.ndarray, lengths: np.ndarray) -> None:
        self.lengths, self._products = lengths, Products(factors)
        self._is_piece = np.arange(factors.shape[2])[:, None] < lengths
        matrices = self._products.monodromy
        matrices[~np.isfinite(matrices).all(axis=(1, 2))] = 0.0
        real, imaginary = eigenvalues(matrices)
        self._values, self.is_alone = real + 1j * imaginary, _is_alone(real, imaginary)
        real, imaginary = real[:, 0].copy(), imaginary[:, 0].copy()
        self.logarithms = np.log(moduli(real, imaginary)) + 1j * np.arctan2(imaginary, real)

    @cached_property
    def _vectors(self) -> tuple[np.ndarray, np.ndarray]:
        return leading_vectors(self._products.monodromy, self._values)

    @cached_property
    def shapes(self) -> np.ndarray:
        """The periodic part p, as (n, pieces, cycles). It is 0 in the padding."""
        shapes = self._products.forwards(self._vectors[0], self.logarithms / self.lengths)
        return shapes if self._is_piece[-1, 0] else np.where(self._is_piece, shapes, 0)

    @cached_property
    def powers(self) -> np.ndarray:
        return squares(self.shapes)

    @cached_property
    def weights(self) -> np.ndarray:
        """Each state's mean participation over its power, as (n, cycles)."""
        lefts = np.roll(squares(self._products.backwards(self._vectors[1])), 1, axis=1)
        shares = np.sqrt(self.powers * (lefts + _LEAST_LEFT * lefts.sum(axis=0)))
        shares = (shares / np.where(self._is_piece, shares.sum(axis=0), 1)).sum(axis=1)
        return shares / np.where(shares > 0, self.powers.sum(axis=1) * self.lengths, 1)

    def harmonics(self) -> Harmonics:
        transforms = np.zeros_like(self.shapes)
        firsts = np.flatnonzero(np.diff(self.lengths, prepend=0)).tolist()
        for first, end in zip(firsts, [*firsts[1:], None], strict=True):
            own = np.s_[:, : self.lengths[first], first:end]
            np.fft.fft(self.shapes[own], axis=1, norm="ortho", out=transforms[own])
        powers = (self.weights[:, None] * squares(transforms)).sum(axis=0)
        turns = np.arange(len(powers))[:, None] + self.logarithms.imag / (2 * np.pi)
        return Harmonics(np.abs(np.minimum(turns, self.lengths - turns)), powers, self.lengths)


def _is_alone(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """Tell where every multiplier as large as the first is the same, or its conjugate."""
    sizes = moduli(real, imaginary)
    is_as_slow = sizes[:, 1:] > (1 - NEUTRAL_BAND) * sizes[:, :1]
    differs = np.abs(real[:, 1:] - real[:, :1]) > np.sqrt(NEUTRAL_BAND) * sizes[:, :1]
    return ~(is_as_slow & differs).any(axis=1)


@dataclass(frozen=True)
class Harmonics:
    """Each has the axes (harmonic, cycle). A cycle's powers add up to 1."""

    swings: np.ndarray  # in a lap
    powers: np.ndarray
    lengths: np.ndarray

    def dominant(self) -> np.ndarray:
        """Return the swings of the strongest. Of two that are equal, it is the slower."""
        is_strongest = self.powers >= (1 - NEUTRAL_BAND) * self.powers.max(axis=0)
        swings = np.where(is_strongest, self.swings, np.inf).min(axis=0)
        return np.where(np.isfinite(swings), swings, np.nan)

    def is_clear(self, dominant: np.ndarray) -> np.ndarray:
        """Tell where aliasing can't have put another first, unless it is nearly as strong."""
        strongest, second, tail = (
            np.sqrt(np.where(chosen, self.powers, 0.0).max(axis=0))
            for chosen in (True, self.swings != dominant, self.swings >= _TAIL * self.lengths)
        )
        return tail < np.maximum(strongest - second, _TIE * strongest)
