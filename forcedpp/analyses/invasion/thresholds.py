"""Residents from one point of the grid to the next, and where the group begins to grow on them.

A threshold lies on a grid line, between two neighbours on just one of which the group grows. There
the resident is carried along from that one, and the zero of the growth rate is located.
"""

from dataclasses import dataclass, replace
from functools import partial
from math import prod

import numpy as np

from forcedpp.analyses.cycles.capture import finer
from forcedpp.analyses.invasion.growth import GrowthRates
from forcedpp.analyses.invasion.residents import Residents
from forcedpp.analyses.invasion.roots import Probes, find_roots
from forcedpp.analyses.invasion.survey import Invasion, shares_by_cost
from forcedpp.analyses.jobs import Runner
from forcedpp.kernels.columns import Columns, joined


@dataclass(frozen=True)
class Thresholds(Columns):
    axis: np.ndarray
    row: np.ndarray  # of the neighbouring resident on which the group grows
    parameters: np.ndarray
    error: np.ndarray  # of the one that is varied along the axis
    rises: np.ndarray  # whether the group grows at the higher values
    found: np.ndarray
    jumps: np.ndarray


@dataclass(frozen=True)
class _Brackets:
    axis: int
    rows: np.ndarray
    residents: Residents  # at the end where the group grows
    parameters: np.ndarray
    growing: Probes
    other: Probes


def numbered(invasion: Invasion, residents: Residents) -> np.ndarray:
    """Number the attractors from 1: along one axis by their branches, or else at each point."""
    slots, numbers = _slots(invasion, residents), np.zeros(len(residents.point), int)
    if len(invasion.axes) != 1 or slots.shape[1] == 1:
        numbers[slots[slots >= 0]] = np.nonzero(slots >= 0)[1] + 1
        return numbers
    slots = slots[np.argsort(invasion.axes[0].values, kind="stable")]
    slots = slots[slots[:, 0] >= 0]
    before, count = dict(zip(*_partners(residents, slots[1:], slots[:-1]), strict=True)), 0
    for row in slots[slots >= 0]:
        count += row not in before
        numbers[row] = numbers[before[row]] if row in before else count
    return numbers


def locate(
    invasion: Invasion, residents: Residents, rates: GrowthRates, runner: Runner
) -> tuple[Thresholds, Residents]:
    """Return the thresholds along every grid line, with the resident at each."""
    slots, jobs = _slots(invasion, residents), []
    for k, axis in enumerate(invasion.axes):
        inner, outer = _crossings(invasion, k, slots, residents, rates)
        for share in shares_by_cost(invasion, residents[inner]):
            ends = inner[share], outer[share]
            here, there = (invasion.parameters(residents.point[rows]) for rows in ends)
            growing, other = (
                Probes(at[:, axis.index], rates.value[rows], rates.error[rows])
                for at, rows in zip((here, there), ends, strict=True)
            )
            jobs.append(_Brackets(k, ends[0], residents[ends[0]], here, growing, other))
    results = list(runner.map(partial(_polish, invasion), jobs, "thresholds"))
    return joined([found for found, _ in results]), joined([there for _, there in results])


def _slots(invasion: Invasion, residents: Residents) -> np.ndarray:
    """Return the rows of the attractors at each point, filled up with -1."""
    rows = np.flatnonzero(residents.is_settled)
    points = residents.point[rows]
    ranks = np.arange(len(rows)) - np.searchsorted(points, points)
    slots = np.full((prod(invasion.shape), ranks.max(initial=0) + 1), -1)
    slots[points, ranks] = rows
    return slots


def _partners(
    residents: Residents, these: np.ndarray, those: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Pair the attractors in the slots of neighbouring points that are each other's nearest."""
    gaps = np.where((these[:, :, None] < 0) | (those[:, None] < 0), np.inf, 0.0)
    for column in residents.extent.T:
        gaps = np.fmax(gaps, np.abs(column[these][:, :, None] - column[those][:, None]))
    nearest = gaps.argmin(axis=2)
    is_mutual = np.take_along_axis(gaps.argmin(axis=1), nearest, 1) == np.arange(these.shape[1])
    is_mutual &= np.isfinite(gaps.min(axis=2))
    return these[is_mutual], np.take_along_axis(those, nearest, 1)[is_mutual]


def _crossings(
    invasion: Invasion, k: int, slots: np.ndarray, residents: Residents, rates: GrowthRates
) -> tuple[np.ndarray, np.ndarray]:
    """Return pairs of rows along an axis, on the first of which alone the group grows.

    A point with no growth rate is passed over, as one on a bifurcation of the resident may be.
    """
    grows, is_known = rates.value > rates.error, ~np.isnan(rates.value)
    order = np.argsort(invasion.axes[k].values, kind="stable")
    lines = np.moveaxis(np.arange(len(slots)).reshape(invasion.shape), k, -1)[..., order]
    some, others = ((each[slots] & (slots >= 0)).any(axis=1) for each in (grows, is_known & ~grows))
    line, place = np.nonzero((some | others)[lines := lines.reshape(-1, len(order))])
    points, is_inline = lines[line, place], np.diff(line) == 0
    lower, upper = points[:-1][is_inline], points[1:][is_inline]
    differ = (some[lower] & others[upper]) | (others[lower] & some[upper])
    low, high = _partners(residents, slots[lower[differ]], slots[upper[differ]])
    crosses = (grows[low] != grows[high]) & is_known[low] & is_known[high]
    low, high = low[crosses], high[crosses]
    return np.where(grows[low], low, high), np.where(grows[low], high, low)


def _polish(invasion: Invasion, job: _Brackets) -> tuple[Thresholds, Residents]:
    growth, index = invasion.growth, invasion.axes[job.axis].index

    def moved(rows: np.ndarray, places: np.ndarray) -> tuple[Residents, np.ndarray]:
        residents, parameters = job.residents[rows], job.parameters[rows]
        parameters[:, index] = places
        if invasion.acting[job.axis] and len(rows):
            residents = replace(
                invasion.search.carried(residents, parameters), point=residents.point
            )
        return residents, parameters

    def probe(rows: np.ndarray, places: np.ndarray) -> Probes:
        rates = growth.rates(*moved(rows, places))
        return Probes(places, rates.value, rates.error)

    sizes = np.maximum(np.abs(job.growing.place), np.abs(job.other.place))
    least = finer(growth.normalised).accuracy * sizes
    found = find_roots(probe, job.growing, job.other, least)
    residents, parameters = moved(np.arange(len(job.rows)), found.place)
    there = growth.checked(residents, parameters, growth.rates(residents, parameters))
    with np.errstate(all="ignore"):
        error = (np.abs(there.value) + there.error) / np.abs(found.slope)
    is_found = found.found & ~np.isnan(error)
    thresholds = Thresholds(
        axis=np.full(len(job.rows), job.axis),
        row=job.rows,
        parameters=parameters,
        error=np.where(is_found, error, found.width / 2),
        rises=job.growing.place > job.other.place,
        found=is_found,
        jumps=found.jumps,
    )
    return thresholds, residents
