"""The fate of every point of a grid on a plane, or on a line, through state space."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.attractors.census import Census
from forcedpp.analyses.attractors.limit_set import LimitSet
from forcedpp.analyses.attractors.survey import STARTS_PER_JOB, Pool, Survey
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.ties import Tie


@dataclass(frozen=True)
class Slice:
    """The states numbered `indices` take all combinations of `values`.

    The rest follow them by `ties`, or else stay at `base`.
    """

    indices: tuple[int, ...]
    values: tuple[np.ndarray, ...]
    base: np.ndarray
    ties: tuple[Tie, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.values)

    def starts(self, rows: slice) -> np.ndarray:
        grids = np.meshgrid(self.values[0][rows], *self.values[1:], indexing="ij")
        starts = np.tile(self.base, (grids[0].size, 1))
        for index, grid in zip(self.indices, grids, strict=True):
            starts[:, index] = grid.ravel()
        for tie in self.ties:
            starts[:, tie.index] = tie.at(starts)
        return starts

    def bands(self, kind: str) -> list[slice]:
        """Return the rows of each job, for a model of this kind."""
        height = max(STARTS_PER_JOB[kind] // int(np.prod(self.shape[1:])), 1)
        return [slice(row, row + height) for row in range(0, self.shape[0], height)]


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
    bands = [
        Band(survey, pool.parameters, grid, rows, known)
        for rows in grid.bands(survey.system.model.kind)
    ]
    for band, census in zip(bands, runner.map(follow_band, bands, "basins"), strict=True):
        yield band.rows.start, pool.merge(census, len(known), counted=0)


def follow_band(band: Band) -> Census:
    return band.survey.follow(band.parameters, band.grid.starts(band.rows), band.known)
