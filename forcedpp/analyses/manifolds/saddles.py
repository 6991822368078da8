"""A saddle cycle's linear picture: its directions, and how far from it they can be trusted."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import schur

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.manifolds.images import CurveMap
from forcedpp.kernels.system import Span

OFFSETS = 10.0 ** -np.arange(4, 10)  # tried in turn, in region widths, as the start of a branch
ROUNDING = 1e-14  # a unit vector's component below this is 0, so that an invariant axis is kept
LINEAR = 1e-3  # the relative error of the linear map there; what it misses contracts away


@dataclass(frozen=True)
class ManifoldBranch:
    """One side of a one-dimensional manifold, from the point `phase` of the cycle outwards.

    `stop` is `converged`, `escaped`, `length`, `points`, `periods` or `stalled`.
    """

    phase: int
    side: int
    points: np.ndarray
    stop: str


def is_saddle(cycle: Cycle) -> bool:
    hyperbolic = bool(cycle.spectrum.sides.all())
    return cycle.kind == "saddle" and cycle.isolated and hyperbolic


def saddle_type(cycle: Cycle) -> str:
    """Return `flip`, `regular` or `focus`: the largest multiplier is negative, positive or complex.

    Rounding can split a double real multiplier into a pair, so one within its error is real.
    """
    direction = cycle.spectrum.directions[0]
    if abs(direction.imag) > cycle.spectrum.relative_errors[0]:
        return "focus"
    return "flip" if direction.real < 0 else "regular"


def monodromy(mapping: CurveMap, cycle: Cycle, phase: int = 0) -> np.ndarray:
    """Return the derivative of the return to a point of the cycle, in scaled coordinates."""
    point, width = cycle.points[phase : phase + 1], mapping.resolution.region.width
    linear = mapping.system.linearise(point, mapping.parameters, span=Span(cycle.period))
    return linear.jacobian[0] * width / width[:, None]


def expanding_space(matrix: np.ndarray, dimension: int) -> np.ndarray:
    """Return orthonormal rows that span the invariant subspace of the largest eigenvalues.

    For the transposed monodromy they are the normals of the stable subspace. Unlike the stable
    eigenvectors, these are accurate however small the stable multipliers are.
    """
    moduli = np.sort(np.abs(np.linalg.eigvals(matrix)))[::-1]
    divide = (moduli[dimension - 1] + moduli[dimension]) / 2
    _, basis, _ = schur(matrix, sort=lambda re, im: np.hypot(re, im) > divide)
    return basis[:, :dimension].T


def oriented(direction: np.ndarray) -> np.ndarray:
    """Return the direction with its largest component positive, which is the side called +1."""
    direction = np.where(np.abs(direction) < ROUNDING, 0, direction)
    return direction * np.sign(direction[np.argmax(np.abs(direction))])


def linear_reach(
    mapping: CurveMap, point: np.ndarray, direction: np.ndarray, periods: int, multiplier: float
) -> float:
    """Return a distance along an eigenvector within which the map just multiplies."""
    width = mapping.resolution.region.width
    sources = OFFSETS / max(abs(multiplier), 1)
    images = mapping.advance(point + np.r_[0, sources][:, None] * direction * width, periods)
    misses = (images[1:] - images[0]) / width - (multiplier * sources)[:, None] * direction
    errors = np.nan_to_num(np.linalg.norm(misses, axis=1) / OFFSETS, nan=np.inf)
    return float(OFFSETS[np.argmin(np.maximum(errors, LINEAR))])
