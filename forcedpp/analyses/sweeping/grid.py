"""A sweep over a grid, cut into tiles that are jobs. Each point starts afresh."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod

import numpy as np

from forcedpp.analyses.classification.lengths import Window, batch_size
from forcedpp.analyses.classification.totals import classify_whole
from forcedpp.analyses.classification.verdicts import Schedule, Verdicts
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.sections import stroboscope
from forcedpp.kernels.system import System
from forcedpp.model.definition import Axis, Model, points_on

# A tile should be large, since its slowest orbits end alone in their packs. It is bounded by the
# periods that take about a second, by the numbers that its records hold, and by its share of a
# small sweep, which should still spread over the cores.
_MOST_PERIODS = {"flow": 3_000_000, "map": 100_000_000}
_FEWEST_TILES, _SMALLEST_TILE = 4, 64
# Beyond this, a tile's rows leave the processor's cache.
_LARGEST_TILE = 2**15
# Once it has freed a block of this size, glibc keeps smaller ones for the next array. Otherwise
# the faults of fresh pages take a quarter of a map's sweep.
_KEPT_BYTES = 31 * 2**20


@dataclass(frozen=True)
class Patch:
    """A rectangular part of the grid."""

    origin: tuple[int, ...]
    values: tuple[np.ndarray, ...]  # along each axis

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.values)

    def coordinates(self) -> np.ndarray:
        """Return a row for each point; the last axis runs fastest."""
        if not self.values:
            return np.empty((1, 0))
        mesh = np.meshgrid(*self.values, indexing="ij")
        return np.stack([column.ravel() for column in mesh], axis=1)


@dataclass(frozen=True)
class Sweep:
    """What every job of a sweep needs. Its axes leave their values to the patches."""

    system: System
    axes: tuple[Axis, ...]
    schedule: Schedule

    def points(self, patch: Patch) -> tuple[np.ndarray, np.ndarray]:
        return points_on(self.system.model, self.axes, patch.coordinates())


def tile_size(model: Model, schedule: Schedule, points: int) -> int:
    records = Window(schedule.keep).records * (model.kind == "flow")
    records = records if schedule.samples == "none" and not model.outputs else schedule.keep
    width = len(model.states) + len(model.outputs)
    by_memory = min(batch_size(width, schedule.exponents, records), _LARGEST_TILE)
    by_time = _MOST_PERIODS[model.kind] // (schedule.transient + schedule.keep)
    return max(1, min(by_memory, max(_SMALLEST_TILE, min(by_time, -(-points // _FEWEST_TILES)))))


def patches(grid: tuple[np.ndarray, ...], size: int) -> tuple[Iterator[Patch], int]:
    """Return patches of at most `size` points that cover the grid, and their number."""
    sides: list[int] = []
    for values in reversed(grid):
        cuts = -(-len(values) // max(size // prod(sides), 1))
        sides.insert(0, -(-len(values) // cuts))
    corners = [range(0, len(values), side) for values, side in zip(grid, sides, strict=True)]

    def patch(origin: tuple[int, ...]) -> Patch:
        cuts = zip(grid, origin, sides, strict=True)
        return Patch(origin, tuple(values[at : at + side] for values, at, side in cuts))

    return map(patch, product(*corners)), prod(map(len, corners))


def sweep_afresh(
    sweep: Sweep,
    grid: tuple[np.ndarray, ...],
    runner: Runner,
    is_known: Callable[[Patch], np.ndarray] | None = None,
) -> Iterator[tuple[Patch, np.ndarray, Verdicts | None]]:
    """Yield each patch, the positions of its unknown points, and any verdicts on those."""
    size = tile_size(sweep.system.model, sweep.schedule, prod(map(len, grid)))

    def jobs() -> Iterator[tuple[Patch, np.ndarray | None]]:
        for patch in patches(grid, size)[0]:
            yield patch, None if is_known is None else np.flatnonzero(~is_known(patch))

    def due() -> Iterator[tuple[Patch, np.ndarray | None]]:
        return (job for job in jobs() if job[1] is None or len(job[1]))

    count = patches(grid, size)[1] if is_known is None else sum(1 for _ in due())
    results = runner.map(partial(_classify_patch, sweep), due(), "sweep", count)
    for patch, positions in jobs():
        positions = np.arange(prod(patch.shape)) if positions is None else positions
        yield patch, positions, next(results) if len(positions) else None


def _classify_patch(sweep: Sweep, job: tuple[Patch, np.ndarray | None]) -> Verdicts:
    np.empty(_KEPT_BYTES, np.uint8)
    patch, positions = job
    starts, parameters = sweep.points(patch)
    if positions is not None:
        starts, parameters = starts[positions], parameters[positions]
    orbits = stroboscope(sweep.system).orbits(starts, parameters)
    return classify_whole(sweep.system, orbits, starts, sweep.schedule)
