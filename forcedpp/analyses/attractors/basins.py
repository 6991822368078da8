"""The fate of every point of a grid on a plane, or on a line, through state space."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.attractors.census import Census
from forcedpp.analyses.attractors.limit_set import LimitSet
from forcedpp.analyses.attractors.survey import STARTS_PER_JOB, Pool, Survey
from forcedpp.analyses.jobs import Runner


@dataclass(frozen=True)
class Slice:
    """The states numbered `indices` take all combinations of `values`; the rest stay at `base`."""

    indices: tuple[int, ...]
    values: tuple[np.ndarray, ...]
    base: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.values)

    def starts(self, rows: slice) -> np.ndarray:
        grids = np.meshgrid(self.values[0][rows], *self.values[1:], indexing="ij")
        starts = np.tile(self.base, (grids[0].size, 1))
        for index, grid in zip(self.indices, grids, strict=True):
            starts[:, index] = grid.ravel()
        return starts


@dataclass(frozen=True)
class Band:
    survey: Survey
    parameters: np.ndarray
    grid: Slice
    rows: slice
    known: tuple[LimitSet, ...]


def cell_centres(low: float, high: float, count: int, logarithmic: bool = False) -> np.ndarray:
    """Return the centres of equal cells: an edge is often invariant, and unlike its neighbours."""
    shares = (np.arange(count) + 0.5) / count
    return low * (high / low) ** shares if logarithmic and low > 0 else low + (high - low) * shares


def paint(pool: Pool, grid: Slice, runner: Runner) -> Iterator[tuple[int, Census]]:
    """Yield the first row of each band and its fates. Attractors that are new join the pool."""
    survey, known = pool.survey, pool.sets
    height = max(STARTS_PER_JOB[survey.system.model.kind] // int(np.prod(grid.shape[1:])), 1)
    bands = [
        Band(survey, pool.parameters, grid, slice(row, row + height), known)
        for row in range(0, grid.shape[0], height)
    ]
    for band, census in zip(bands, runner.map(follow_band, bands, "basins"), strict=True):
        yield band.rows.start, pool.merge(census, len(known), counted=0)


def follow_band(band: Band) -> Census:
    return band.survey.follow(band.parameters, band.grid.starts(band.rows), band.known)
