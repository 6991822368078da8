"""What the map does across a circle: the normal exponents, and how a normal direction twists."""

import math
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.circles.records import Bundle
from forcedpp.analyses.classification.averages import weightings
from forcedpp.analyses.compiled import strided

# A direction is continuous if it turns by less than this cosine between neighbouring phases.
_CONTINUOUS = 0.3
# A circle's own errors mix two exponents that are about this near, or nearer.
_MIXING = 0.1


def carried(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Carry a frame by QR through some matrices. Return its frames and log stretches after each."""
    n = matrices.shape[1]
    frames, stretches = np.empty((len(matrices) + 1, n, n)), np.empty((len(matrices), n))
    frames[0] = np.linalg.qr(np.cos(np.arange(n * n) ** 2.0).reshape(n, n) + np.eye(n))[0]
    _carry(matrices, frames, stretches)
    return frames[1:], stretches


def normal_exponents(stretches: np.ndarray, along: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the exponents across a circle for a step, and their errors.

    `stretches` has the whole spectrum for each step of an orbit, and `along` the stretch of the
    circle itself. Where a normal exponent is near that one, QR tells the two apart slowly, but
    their sum is right at once. So the nearest exponent is taken out, and its excess goes to the
    next nearest if that is close.
    """
    weights = weightings(len(along))
    spectra, tangential = weights @ stretches, weights @ along
    own, *others = np.abs(spectra[0] - tangential[0]).argsort()
    if others:
        share = 1 / (1 + ((spectra[0, others[0]] - tangential[0]) / _MIXING) ** 4)
        spectra[:, others[0]] += share * (spectra[:, own] - tangential)
    spectra = np.delete(spectra, own, axis=1)
    order = (-spectra[0]).argsort()
    return spectra[0, order], np.abs(spectra[1:] - spectra[0]).max(axis=0)[order]


@dataclass(frozen=True)
class Direction:
    """A normal direction at even phases, continuous from the first to the last."""

    bundle: Bundle
    vectors: np.ndarray
    is_reversed: bool  # the map takes it to its negative, at the phase + shift taken in [0, 2)


def normal_direction(
    jacobians: np.ndarray, tangents: np.ndarray, shift: float, rank: int
) -> Direction:
    """Return the direction with the normal exponent of this rank, from 0.

    The Jacobians and tangents are at a prime number of even phases. The nearest rotation of those
    visits them all, and a direction whose exponent stands apart survives so small a change.
    """
    count = len(tangents)
    stride = min(max(round(shift % 1 * count), 1), count - 1)
    normals = np.linalg.qr(tangents[..., None], "complete")[0][..., 1:]
    across = np.roll(normals, -stride, axis=0).mT @ jacobians @ normals
    visits = np.arange(2 * count + 1) * stride % count
    frames = carried(across[visits[:-1]])[0][count:, :, rank]
    vectors = np.empty(tangents.shape)
    vectors[visits[count + 1 :]] = (normals[visits[count + 1 :]] @ frames[..., None])[..., 0]
    cosines = np.vecdot(vectors, np.roll(vectors, -1, axis=0))
    if not np.abs(cosines).min() > _CONTINUOUS:
        return Direction(Bundle.UNDECIDED, vectors, False)
    signs = np.cumprod(np.sign(cosines))
    vectors[1:] *= signs[:-1, None]
    is_reversed = bool(vectors[stride] @ jacobians[0] @ vectors[0] < 0)
    return Direction(Bundle.TWO_SIDED if signs[-1] > 0 else Bundle.ONE_SIDED, vectors, is_reversed)


@strided
def _carry(matrices: np.ndarray, frames: np.ndarray, stretches: np.ndarray) -> None:
    """Gram and Schmidt's method, done twice. A direction that is mapped to 0 starts afresh."""
    n = matrices.shape[1]
    for step in range(len(matrices)):
        old, new = frames[step], frames[step + 1]
        for j in range(n):
            for i in range(n):
                total = 0.0
                for k in range(n):
                    total += matrices[step, i, k] * old[k, j]
                new[i, j] = total
            for attempt in range(2):
                for other in range(2 * j):
                    overlap = 0.0
                    for i in range(n):
                        overlap += new[i, j] * new[i, other % j]
                    for i in range(n):
                        new[i, j] -= overlap * new[i, other % j]
                square = 0.0
                for i in range(n):
                    square += new[i, j] ** 2
                if not attempt:
                    stretches[step, j] = math.log(max(square, 1e-300)) / 2
                if square > 1e-300:
                    break
                for i in range(n):
                    new[i, j] = math.cos((1.0 + i + n * j) ** 2)
            for i in range(n):
                new[i, j] /= math.sqrt(square)
