"""An invasion over a grid, as jobs: first the residents, and then the group's growth on each.

Residents are sought only along the axes that act on them. In a chart of transmission against
seasonality, one serves every point.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import prod

import numpy as np

from forcedpp.analyses.invasion.growth import Growth, GrowthRates
from forcedpp.analyses.invasion.reproduction import ReproductionNumbers, reproduction_numbers
from forcedpp.analyses.invasion.residents import APERIODIC, Residents, ResidentSearch
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.sweeping.grid import tile_size
from forcedpp.kernels.columns import joined, shares_of
from forcedpp.model.definition import Axis, points_on

# The periods of one pass over a job's residents. R0 takes about ten passes, and then a second.
_PERIODS_A_JOB = {"flow": 4096, "map": 2**20}
# Fewer rows than the first would leave lanes empty, and more than the second leave the cache.
_FEWEST_ROWS, _MOST_ROWS = 16, 8192


@dataclass(frozen=True)
class Invasion:
    """What every job needs. The axes are all of parameters."""

    search: ResidentSearch
    growth: Growth
    axes: tuple[Axis, ...]
    acting: tuple[bool, ...]  # for each axis, whether the resident depends on it
    has_new_cases: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes)

    def indices(self, points: np.ndarray) -> np.ndarray:
        """Return the points' positions along each axis, a row for each. The last runs fastest."""
        if not self.axes:
            return np.empty((len(points), 0), int)
        return np.column_stack(np.unravel_index(points, self.shape))

    def parameters(self, points: np.ndarray) -> np.ndarray:
        indices = self.indices(points)
        coordinates = np.empty(indices.shape)
        for k, axis in enumerate(self.axes):
            coordinates[:, k] = axis.values[indices[:, k]]
        return points_on(self.search.model, self.axes, coordinates)[1]


def find_residents(invasion: Invasion, runner: Runner) -> tuple[Residents, np.ndarray]:
    """Return the residents at every point, and the count of other starts in each regime."""
    search, every = invasion.search, np.arange(prod(invasion.shape))
    strides = [prod(invasion.shape[k + 1 :]) * acts for k, acts in enumerate(invasion.acting)]
    sought, which = np.unique(invasion.indices(every) @ np.array(strides, int), return_inverse=True)
    orbits = len(sought) * search.starts
    orbits = tile_size(search.model, search.schedule, orbits) if search.system else orbits
    shares = shares_of(np.arange(len(sought)), max(orbits // search.starts, 1))
    jobs = (invasion.parameters(sought[share]) for share in shares)
    results = list(runner.map(search.at, jobs, "residents", len(shares)))
    pairs = zip(shares, results, strict=True)
    found = joined([replace(some, point=share[some.point]) for share, (some, _) in pairs])
    counts = np.bincount(found.point, minlength=len(sought))
    points = every.repeat(counts[which])
    ranks = np.arange(len(points)) - np.searchsorted(points, points)
    rows = np.searchsorted(found.point, which[points]) + ranks
    return replace(found[rows], point=points), np.sum([lost for _, lost in results], axis=0)


def shares_by_cost(invasion: Invasion, residents: Residents) -> list[np.ndarray]:
    """Cut the rows into runs that each make a job."""
    budget, growth = _PERIODS_A_JOB[invasion.search.model.kind], invasion.growth
    is_aperiodic = np.isin(residents.regime, APERIODIC)
    periods = np.where(is_aperiodic, growth.average, residents.period * growth.size)
    costs = np.clip(periods / budget, 1 / _MOST_ROWS, 1 / _FEWEST_ROWS)
    jobs = np.floor(np.cumsum(costs) - costs)
    return np.split(np.arange(len(costs)), np.flatnonzero(np.diff(jobs)) + 1)


def measure_growth(
    invasion: Invasion, residents: Residents, runner: Runner
) -> Iterator[tuple[np.ndarray, GrowthRates, ReproductionNumbers]]:
    """Yield successive rows of the residents, with their rates and reproduction numbers."""
    shares = shares_by_cost(invasion, residents)
    jobs = ((residents[rows], invasion.parameters(residents.point[rows])) for rows in shares)
    work = partial(_measure, invasion.growth, invasion.has_new_cases)
    for rows, found in zip(shares, runner.map(work, jobs, "growth", len(shares)), strict=True):
        yield rows, *found


def _measure(
    growth: Growth, has_new_cases: bool, job: tuple[Residents, np.ndarray]
) -> tuple[GrowthRates, ReproductionNumbers]:
    rates = growth.rates(*job)
    numbers = reproduction_numbers(growth, *job, rates) if has_new_cases else None
    return growth.checked(*job, rates), numbers or ReproductionNumbers.none(len(rates.value))
