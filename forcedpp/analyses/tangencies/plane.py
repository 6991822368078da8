"""A planar map in coordinates in which its attractors are about 1 wide."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.phase_space.metric import nearest_turn
from forcedpp.kernels.system import Span

# The knee of a population as a share of its size, unless a saddle has less of it.
_POPULATION_KNEE = 0.05
# A point has escaped beyond this, which is a thousand times a state's size or more.
_ESCAPED = 4.0
# Measured: the work of a call beside its periods.
_CALL_WORK = 1000


def turned(vectors: np.ndarray) -> np.ndarray:
    """Return the vectors after a quarter turn to the left."""
    return vectors[..., ::-1] * [-1, 1]


def leading_vector(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the unit eigenvector of each 2 × 2 matrix's larger eigenvalue, and both eigenvalues.

    They are NaN where the eigenvalues are complex.
    """
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    larger = (a + d + np.copysign(np.sqrt((a - d) ** 2 + 4 * b * c), a + d)) / 2
    one, other = np.stack([b, larger - a], -1), np.stack([larger - d, c], -1)
    sizes = np.linalg.norm([one, other], axis=-1, keepdims=True)
    vectors = np.where(sizes[0] > sizes[1], one, other) / sizes.max(axis=0)
    return vectors, np.stack([larger, (a * d - b * c) / larger], -1)


@dataclass(frozen=True)
class PlanarMap:
    """Each state is measured as asinh(x / knee), as in continuation. An angle is in turns."""

    study: Study
    knees: np.ndarray

    @classmethod
    def of(cls, study: Study, saddles: list[np.ndarray]) -> "PlanarMap":
        """Each saddle is given as (place, period, state)."""
        populations = study.metric.populations
        knees = study.scales * np.where(populations, _POPULATION_KNEE, 1.0)
        for least in (np.median(cycles, axis=0).min(axis=0) for cycles in saddles):
            knees = np.where(populations & (least > 0), np.fmin(knees, least), knees)
        return cls(study, knees)

    @cached_property
    def turns(self) -> np.ndarray:
        return 1.0 * (self.study.metric.turns > 0)

    @cached_property
    def _widths(self) -> np.ndarray:
        sides = np.where(self.study.metric.populations, 1, 2)
        return sides * np.arcsinh(self.study.scales / self.knees)

    def points(self, states: np.ndarray) -> np.ndarray:
        points = np.arcsinh(states / self.knees) / self._widths
        return np.where(self.turns, states / self.study.metric.turns, points)

    def states(self, points: np.ndarray) -> np.ndarray:
        states = self.knees * np.sinh(points * self._widths)
        return np.where(self.turns, points * self.study.metric.turns, states)

    def sizes(self, states: np.ndarray) -> np.ndarray:
        """Return the derivative of each state by its coordinate."""
        sizes = np.hypot(states, self.knees) * self._widths
        return np.where(self.turns, self.study.metric.turns, sizes)

    def offsets(self, points: np.ndarray, others: np.ndarray) -> np.ndarray:
        return nearest_turn(points - others, 0.0, self.turns)

    def parameters(self, places: np.ndarray | float) -> np.ndarray:
        """Return the parameters at places on a line."""
        return self.study.window.parameters(np.asarray(places)[..., None])

    def images(
        self, points: np.ndarray, parameters: np.ndarray, periods: int, meter: Meter
    ) -> np.ndarray:
        """Return where points are so many periods later, roughly, or NaN if they have escaped."""
        meter.left -= _CALL_WORK + len(points) * (1 + periods * meter.period / 8)
        alive, images = np.isfinite(points[:, 0]), points.copy()
        if periods and alive.any():
            own = parameters if parameters.ndim == 1 else parameters[alive]
            later = self.study.sketching.system.advance(self.states(points[alive]), own, periods)
            images[alive] = self.points(later.states)
        sizes = np.abs(images * (1 - self.turns))
        images[~(np.maximum(sizes[:, 0], sizes[:, 1]) < _ESCAPED)] = np.nan
        return images

    def linearised(
        self, points: np.ndarray, parameters: np.ndarray, periods: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the points so many periods later, and their Jacobians."""
        states = self.states(points)
        later = self.study.system.linearise(states, parameters, span=Span(periods))
        scaling = self.sizes(states)[:, None] / self.sizes(later.states)[..., None]
        return self.points(later.states), later.jacobian * scaling
