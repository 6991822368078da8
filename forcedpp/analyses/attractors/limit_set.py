"""A set on which orbits end, and the neighbourhood within which an orbit has reached it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.phase_space.metric import Metric, nearest_turn

# The neighbours that give the local shape of a cloud: enough to span a torus of three frequencies.
NEIGHBOURS = 8
# A cloud's neighbourhood reaches this many standard deviations of those neighbours.
SPREAD = 3.0
# This share of a cloud, its sparsest points, is left out: their wide cells could hold other sets.
SPARSE_SHARE = 0.05
# No cell is smaller than this share of the cloud's extent, even where points repeat.
SMALLEST_CELL = 1e-5
# Along a cloud, an absent population can gain for a while before it loses, so it must be this much
# smaller than other distances.
ABSENCE_MARGIN = 1e-3
# Thicknesses of a cloud: one that fits a curve, and one at which its ellipsoids are about round.
THIN, LOOSE = 0.02, 0.4
COMPARED_POINTS = 512
_FAR = 1e30


@dataclass(frozen=True)
class LimitSet:
    """A cycle with all its points, or an aperiodic set as a cloud of points of one orbit.

    For a cycle, `reach` is the radius within which an orbit has arrived. For a cloud, it is the
    thickness of the neighbourhood, as a share of the local spacing of the points. The limit cycle
    of an unforced flow is a cloud too: its path, with its `turns` and its `duration`.
    """

    regime: Regime
    points: np.ndarray
    reach: float
    exponents: np.ndarray
    exponent_errors: np.ndarray
    attracting: bool
    period: int = 0  # 0 for a cloud
    turns: int = 0
    duration: float = np.nan
    wait: int = 0  # the periods before which an orbit by a cloud may still be passing
    previous: np.ndarray | None = None  # a period before each point of a cloud, for the outputs


def search_tree(points: np.ndarray, turns: np.ndarray) -> cKDTree:
    """Return a tree of points in which each coordinate that has a turn is periodic."""
    if not turns.any():
        return cKDTree(points, balanced_tree=False)
    lengths = np.where(turns > 0, turns, 1.0)
    inside = np.where(turns > 0, points % lengths % lengths, points)  # -1e-17 % 1 is 1
    return cKDTree(inside, balanced_tree=False, boxsize=turns)


class LocalCoordinates:
    """Coordinates around a set: logarithms of its populations, and otherwise widths of the region.

    A population of 1e-20 is then as far from one of 1e-10 as that is from 1.
    """

    def __init__(self, points: np.ndarray, metric: Metric) -> None:
        populations, scale = metric.populations, metric.scale
        self.turns = metric.turns / scale
        self.absent = populations & (points == 0).all(axis=0)
        self.logarithmic = populations & (points > 0).all(axis=0)
        self.scale = np.array(scale, float)

    def __call__(self, states: np.ndarray) -> np.ndarray:
        coordinates = states / self.scale
        with np.errstate(all="ignore"):
            for i in np.flatnonzero(self.logarithmic):
                coordinates[..., i] = np.log(states[..., i])
        coordinates[~np.isfinite(coordinates)] = _FAR
        return coordinates

    def states(self, coordinates: np.ndarray) -> np.ndarray:
        growth = np.exp(np.where(self.logarithmic, coordinates, 0.0))
        return np.where(self.logarithmic, growth, coordinates * self.scale)


class Neighbourhood:
    """The neighbourhood of a limit set.

    That of a cycle is a small ball about each point. That of a cloud is an ellipsoid about each
    point, fitted to its neighbours: long enough to close the gaps along the set, and thin enough to
    leave out another set that runs beside it.
    """

    def __init__(self, points: np.ndarray, metric: Metric, cloud: bool) -> None:
        self.chart = LocalCoordinates(points, metric)
        if cloud:
            self.chart.scale[self.chart.absent] *= ABSENCE_MARGIN
        self.centres = self.chart(points)
        self._tree = search_tree(self.centres, self.chart.turns)
        self._precisions: dict[float, np.ndarray] = {}

    def distances(self, states: np.ndarray, bound: float = np.inf) -> np.ndarray:
        """Return the distance from each state to the nearest point; beyond `bound`, infinity."""
        return self._tree.query(self.chart(states), distance_upper_bound=bound)[0]

    def depths(self, states: np.ndarray, thickness: float) -> np.ndarray:
        """Return where each state lies in the nearest ellipsoid: 0 at its centre, 1 on its rim."""
        coordinates = self.chart(states)
        distances, nearest = self._tree.query(coordinates, distance_upper_bound=self._widest)
        near = np.flatnonzero(np.isfinite(distances))
        near = near[self.spacings[nearest[near]] <= self._sparse]
        offsets = nearest_turn(coordinates[near] - self.centres[nearest[near]], 0, self.chart.turns)
        precisions = self._precision(thickness)[nearest[near]]
        depths = np.full(len(states), np.inf)
        depths[near] = np.sqrt(np.einsum("bi,bij,bj->b", offsets, precisions, offsets)) / SPREAD
        return depths

    def coverage(self, states: np.ndarray, thickness: float) -> float:
        """Return the share of the states that lie in a cloud's neighbourhood."""
        return float((self.depths(states[-COMPARED_POINTS:], thickness) < 1).mean())

    @cached_property
    def _offsets(self) -> np.ndarray:
        neighbours = self._tree.query(self.centres, NEIGHBOURS + 1)[1][:, 1:]
        return nearest_turn(self.centres[neighbours] - self.centres[:, None], 0, self.chart.turns)

    @cached_property
    def spacings(self) -> np.ndarray:
        """The distance from each point to the last of its neighbours."""
        extent = float(np.ptp(self.centres, axis=0).max())
        floor = max(SMALLEST_CELL * extent, np.finfo(float).eps)
        return np.maximum(np.linalg.norm(self._offsets[:, -1], axis=1), floor)

    @cached_property
    def _sparse(self) -> float:
        return float(np.quantile(self.spacings, 1 - SPARSE_SHARE))

    @property
    def _widest(self) -> float:
        return SPREAD * self._sparse

    def _precision(self, thickness: float) -> np.ndarray:
        if thickness not in self._precisions:
            covariances = self._offsets.transpose(0, 2, 1) @ self._offsets / NEIGHBOURS
            padding = (thickness * self.spacings[:, None, None]) ** 2 * np.eye(
                len(self.chart.scale)
            )
            self._precisions[thickness] = np.linalg.inv(covariances + padding)
        return self._precisions[thickness]
