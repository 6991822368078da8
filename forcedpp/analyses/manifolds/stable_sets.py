"""Coverings of a saddle's stable set by boxes, in any dimension and with no inverse map.

Newton's method moves a point, by the least distance, until its orbit meets the saddle's stable
subspace where it passes closest. A box is kept if its centre needs to move by no more than half
its diagonal, so each box has a witness on the stable set. The covering starts from the saddle and
from a scatter of points, and spreads from box to box.
"""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.manifolds.images import CurveMap
from forcedpp.analyses.manifolds.saddles import expanding_space, monodromy
from forcedpp.analyses.phase_space.boxes import Grid
from forcedpp.kernels.system import Span

SCATTER = 2048  # starts that look for the parts which do not hang together with the saddle
NEWTON_STEPS = 12  # each follows the orbit closer to the saddle than the one before
NOISE_MARGIN = 1000  # a start is placed no finer than this many times the map's noise
SETTLED = 0.01  # of a box: the last correction of a witness
WANDERED = 3.0  # half diagonals: a centre that has moved so far will not come back to its box
APPROACH = 40  # periods allowed for reaching the saddle, beyond those for closing in on it
MOST_PERIODS = 100_000
TRACE_VALUES = 2_000_000  # numbers of a trace that are held at a time


@dataclass(frozen=True)
class StableSetJob:
    mapping: CurveMap
    cycle: Cycle
    grid: Grid
    periods: int
    within: float  # region widths: an orbit that comes this close is on the stable set


@dataclass(frozen=True)
class StableSet:
    """The boxes and their witnesses. It is not `complete` if the limit on points stopped it."""

    keys: np.ndarray
    witnesses: np.ndarray
    closeness: float
    complete: bool


def closeness(cycle: Cycle, accuracy: float, within: float) -> float:
    """Return how close an orbit must come: `within`, unless noise grows too fast to get there."""
    growth, decay = _rates(cycle)
    return float(max(within, (NOISE_MARGIN * accuracy) ** (decay / (decay + growth))))


def periods_to_close_in(cycle: Cycle, within: float) -> int:
    """Return the periods in which the slowest stable direction shrinks the region to `within`."""
    laps = np.ceil(-np.log(within) / _rates(cycle)[1]) + 1
    return int(min(laps * cycle.period + APPROACH, MOST_PERIODS))


def _rates(cycle: Cycle) -> tuple[float, float]:
    logs = np.log(np.maximum(np.abs(cycle.multipliers), np.finfo(float).tiny))
    return float(logs[0]), float(-logs[cycle.unstable_dimension])


def cover_stable_set(job: StableSetJob) -> StableSet:
    grid, cycle = job.grid, job.cycle
    projection = _Projection(job)
    starts = np.concatenate([cycle.points, grid.region.scatter(SCATTER)])
    starts = starts[grid.region.contains(starts)]
    delays = projection.closest(starts, np.zeros(len(starts), int), 1)[0] % cycle.period
    seeds = projection.onto_stable_set(starts, delays, np.inf)
    found = np.isfinite(seeds[:, 0]) & grid.region.contains(seeds)
    keys, delays = grid.holding(seeds[found]), delays[found]
    # One box may be tried once for each point of the cycle, whose sheets can lie close together.
    tried: set[tuple[int, int]] = set()
    witnesses: dict[int, np.ndarray] = {}
    half_diagonal = np.sqrt(len(grid.width)) / 2
    while len(keys) and len(witnesses) < job.mapping.resolution.max_points:
        pairs = set(zip(keys.tolist(), delays.tolist(), strict=True)) - tried
        tried |= pairs
        fresh = sorted(pair for pair in pairs if pair[0] not in witnesses)
        keys, delays = np.array(fresh, np.int64).reshape(-1, 2).T
        centres = grid.centres(keys)
        points = projection.onto_stable_set(centres, delays, WANDERED * half_diagonal)
        met = np.linalg.norm((points - centres) / grid.width, axis=1) <= half_diagonal
        witnesses.update(zip(keys[met].tolist(), points[met], strict=True))
        keys, origins = grid.neighbours(keys[met])
        delays = delays[met][origins]
    order = sorted(witnesses)
    points = np.array([witnesses[key] for key in order]).reshape(-1, len(grid.width))
    return StableSet(np.array(order, np.int64), points, projection.close, not len(keys))


class _Projection:
    """A start's `delay` is when it nears the cycle's first point, modulo the period."""

    def __init__(self, job: StableSetJob) -> None:
        self.job = job
        self.system, self.parameters = job.mapping.system, job.mapping.parameters
        self.width = job.mapping.resolution.region.width
        matrix = monodromy(job.mapping, job.cycle)
        self.normals = expanding_space(matrix.T, job.cycle.unstable_dimension) / self.width
        self.close = closeness(job.cycle, self.system.accuracy, job.within)

    def onto_stable_set(self, starts: np.ndarray, delays: np.ndarray, reach: float) -> np.ndarray:
        """Return a point of the stable set within `reach` boxes of each start, or NaN."""
        box = self.job.grid.width
        points, result = starts.copy(), np.full_like(starts, np.nan)
        rows = np.arange(len(starts))
        for _ in range(NEWTON_STEPS):
            if not len(rows):
                break
            times, distances = self.closest(points[rows], delays[rows], self.job.cycle.period)
            steps = self._corrections(points[rows], times)
            points[rows] += steps * box
            done = (distances <= self.close) & (np.abs(steps).max(axis=1) <= SETTLED)
            result[rows[done]] = points[rows[done]]
            moved = np.linalg.norm((points[rows] - starts[rows]) / box, axis=1)
            rows = rows[~done & np.isfinite(moved) & (moved <= reach)]
        return result

    def _corrections(self, points: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return Newton's shortest steps, in boxes, towards the stable subspace at those times."""
        linear = self.system.linearise(points, self.parameters, span=Span(times))
        residuals = (linear.states - self.job.cycle.points[0]) @ self.normals.T
        slopes = self.normals @ linear.jacobian * self.job.grid.width
        usable = np.isfinite(slopes).all(axis=(1, 2))
        steps = np.full_like(points, np.nan)
        steps[usable] = -(np.linalg.pinv(slopes[usable]) @ residuals[usable, :, None])[..., 0]
        return steps

    def closest(
        self, points: np.ndarray, delays: np.ndarray, stride: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return when each orbit is closest to the cycle's first point, and how close it is."""
        records = max(self.job.periods // stride, 1)
        block = max(TRACE_VALUES // (records * points.shape[1]), 1)
        times, distances = delays.copy(), np.full(len(points), np.inf)
        starts = self.system.advance(points, self.parameters, delays).states
        for first in range(0, len(points), block):
            rows = slice(first, first + block)
            later = self.system.trace(starts[rows], self.parameters, records, stride).states
            offsets = np.concatenate([starts[rows, None], later], 1) - self.job.cycle.points[0]
            squares = np.nan_to_num(offsets**2 @ self.width**-2.0, nan=np.inf)
            times[rows] += stride * squares.argmin(axis=1)
            distances[rows] = np.sqrt(squares.min(axis=1))
        return times, distances
