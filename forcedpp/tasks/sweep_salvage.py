"""The points that a sweep takes from its former results, when only its grid has changed.

A point's bits follow from its own coordinates and from the system with its rounded scales. So a
stored point serves if both are the same as now.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from forcedpp.analyses.sweeping.grid import Patch, patches
from forcedpp.config.problem import Problem
from forcedpp.model.definition import Axis
from forcedpp.results.blocks import BLOCK_POINTS
from forcedpp.results.comparison import differences
from forcedpp.results.layout import start_column
from forcedpp.results.parts import Column, Labels
from forcedpp.results.reading import Analysis
from forcedpp.tasks.provenance import versions
from forcedpp.tasks.sweep_columns import Points, Samples


class _FormerGrid:
    def __init__(self, analysis: Analysis, axes: Sequence[Axis]) -> None:
        self.analysis, self._table = analysis, analysis.table("sweep")
        self._axes, self._values = axes, list(self._table.axes.values())
        self._orders = [np.argsort(values) for values in self._values]

    def holds(self, patch: Patch) -> np.ndarray:
        """Return for each point of a patch of the new grid whether it has been computed."""
        indices = self._indices(patch)
        held = np.zeros(patch.shape, bool)
        shared = [np.flatnonzero(index >= 0) for index in indices]
        if all(map(len, shared)):
            box, within = _boxed([index[index >= 0] for index in indices])
            held[np.ix_(*shared)] = self._table.reached(box)[np.ix_(*within)]
        return held.ravel()

    def points(self, patch: Patch, positions: np.ndarray, like: Points) -> Points:
        """Return the points at these positions in the patch, with the columns of `like`."""
        table, places = self._table, np.unravel_index(positions, patch.shape)
        former = [index[place] for index, place in zip(self._indices(patch), places, strict=True)]
        box, within = _boxed(former)
        own: dict[str, Column] = {
            name: Labels(table.codes(name, box).codes[within], column.names)
            if isinstance(column, Labels)
            else table.read(name, box)[within]
            for name, column in like.own.items()
        }
        states: dict[str, Column] = {name: table.named(name, box)[within] for name in like.states}
        if "samples" not in self.analysis.tables:
            return Points(states, own, like.samples)
        return Points(states, own, self._samples(np.ravel_multi_index(former, table.shape)))

    def _indices(self, patch: Patch) -> list[np.ndarray]:
        return [self._index(k, values) for k, values in enumerate(patch.values)]

    def _index(self, k: int, wanted: np.ndarray) -> np.ndarray:
        """Return where the former axis k has each of these values, or -1."""
        values, order = self._values[k], self._orders[k]
        nearest = order[np.minimum(np.searchsorted(values, wanted, sorter=order), len(order) - 1)]
        return np.where(values[nearest] == wanted, nearest, -1)

    def _samples(self, points: np.ndarray) -> Samples:
        table, (first, count) = self.analysis.table("samples"), self._sample_rows[:, points]
        point = np.repeat(np.arange(len(points)), count)
        rows = np.arange(len(point)) + (first - np.cumsum(count) + count)[point]
        names = self.analysis.variables
        sample, states = np.empty(len(rows), int), np.empty((len(rows), len(names)))
        order = np.argsort(rows)
        ends = np.flatnonzero(np.diff(rows[order] // BLOCK_POINTS)) + 1
        for some in np.split(order, ends) if len(rows) else ():
            box, within = _boxed([rows[some]])
            sample[some] = table.read("sample", box)[within]
            for i, name in enumerate(names):
                states[some, i] = table.named(name, box)[within]
        return Samples(point, sample, states)

    @cached_property
    def _sample_rows(self) -> np.ndarray:
        """The first row of each former point in the table `samples`, and its number of rows."""
        table = self.analysis.table("samples")
        first, count = found = np.zeros((2, len(self._table)), np.int64)
        for at in table.blocks():
            columns = (
                table.read(start_column(axis.name), at)
                if axis.target == "start"
                else table.named(axis.name, at)
                for axis in self._axes
            )
            indices = [self._index(k, column) for k, column in enumerate(columns)]
            flat = np.ravel_multi_index(indices, self._table.shape)
            points, rows, counts = np.unique(flat, return_index=True, return_counts=True)
            first[points] = np.where(count[points] > 0, first[points], at[0].start + rows)
            count[points] += counts
        return found


@dataclass(frozen=True)
class Salvage:
    """The former grids that have points of the new one, and a word for the user on that."""

    grids: tuple[_FormerGrid, ...] = ()
    remark: str = ""

    @property
    def sources(self) -> list[Analysis]:
        return [grid.analysis for grid in self.grids]

    def holds(self, patch: Patch) -> np.ndarray:
        return np.logical_or.reduce([grid.holds(patch) for grid in self.grids])

    def shares(self, patch: Patch, like: Points) -> Iterator[tuple[np.ndarray, Points]]:
        taken = np.zeros(prod(patch.shape), bool)
        for grid in self.grids:
            if len(positions := np.flatnonzero(grid.holds(patch) & ~taken)):
                taken[positions] = True
                yield positions, grid.points(patch, positions, like)


def salvage_of(problem: Problem, scales: dict[str, Any], former: Sequence[Analysis]) -> Salvage:
    grid = tuple(axis.values for axis in problem.axes)
    kept, obstacles = [], []
    for analysis in former:
        if "sweep" not in analysis.tables or not _differs_in_its_grid_alone(analysis, problem):
            continue
        if obstacle := _obstacle(analysis, problem, scales):
            obstacles.append(obstacle)
            continue
        one = _FormerGrid(analysis, problem.axes)
        if any(one.holds(patch).any() for patch in patches(grid, BLOCK_POINTS)[0]):
            kept.append(one)
        else:
            obstacles.append("none lies on the new grid")
    if not kept:
        return Salvage(remark=f"no former point is kept: {obstacles[-1]}" if obstacles else "")
    salvage, total = Salvage(tuple(kept)), prod(map(len, grid))
    count = sum(int(salvage.holds(patch).sum()) for patch in patches(grid, BLOCK_POINTS)[0])
    remark = f"{count:,} of the {total:,} points are kept, and {total - count:,} are new"
    return Salvage(salvage.grids, remark)


def _differs_in_its_grid_alone(analysis: Analysis, problem: Problem) -> bool:
    stored, asked = (
        {**settings, "vary": [*settings["vary"]]}
        for settings in (analysis.settings, problem.settings("sweep"))
    )
    return not differences(stored, asked)


def _obstacle(analysis: Analysis, problem: Problem, scales: dict[str, Any]) -> str:
    if problem.config.sweep.carry != "none":
        return "in a carried sweep each depends on those before it"
    if changed := differences(analysis.versions, versions()):
        return f"they were computed with other software ({changed[0]})"
    if changed := differences(analysis.summary["scales"], scales):
        return f"the model has other scales over the new range ({'; '.join(changed)})"
    return ""


def _boxed(indices: Sequence[np.ndarray]) -> tuple[tuple[slice, ...], tuple[np.ndarray, ...]]:
    """Return the least box that holds the indices along each axis, and the indices within it."""
    box = tuple(slice(int(index.min()), int(index.max()) + 1) for index in indices)
    return box, tuple(index - side.start for index, side in zip(indices, box, strict=True))
