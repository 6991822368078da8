"""The outputs of the cycles and attractors that a search has found, as columns of its tables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.classification.verdicts import REPEATING
from forcedpp.analyses.phase_space.following import Follower
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.analyses.phase_space.outputs import active_outputs, output_values
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.phase_space.scales import at_own_pace
from forcedpp.kernels.columns import shares_of
from forcedpp.results.parts import Column, Labels, Rows

# A cycle's period that misses the next point by this share of a size has too few digits to report.
_FOLLOWED = 1e-5
# The aperiodic attractors whose long orbits are in memory at once.
_AT_ONCE = 64


@dataclass(frozen=True)
class OrbitRows(Rows):
    """Rows of states, with the points that each one's orbit came through, a period apart.

    `pasts` gives them in blocks (row, point, state), and is read only if there are outputs. A
    cycle's row has its whole lap, from its own state on; any other needs only the point before.
    In an unforced flow only limit cycles have use for them, and theirs are even in time.
    """

    pasts: Iterable[np.ndarray]


class OutputColumns:
    """Outputs that read a passive state have just their values, from that state's column."""

    def __init__(self, reduction: Reduction, averaged: int) -> None:
        self.model, self.kept, self.averaged = reduction.whole.model, reduction.kept, averaged
        self.free, system = active_outputs(reduction)
        self.exact, self.rough = Follower(system, _FOLLOWED), Follower(at_own_pace(system))
        self.is_total = np.array([output.is_total for output in self.model.outputs])

    def added(self, table: OrbitRows, rows: Rows, parameters: np.ndarray, has_cycles: bool) -> Rows:
        """Return `rows`, which is the table with all its states, with the outputs too."""
        model, own = self.model, dict(rows.own)
        states = np.column_stack([np.asarray(rows.named[name]) for name in model.states])
        values = output_values(model, states, parameters)
        found = np.full((4, *values.shape), np.nan)
        if self.free and (has_cycles or self.exact.totals.any()):
            found[..., self.free] = self._along(table, states[:, self.kept], parameters)
        last, low, mean, high = found
        if not model.is_unforced_flow:
            values = np.where(self.is_total, last, values)
        elif has_cycles:
            values = np.where(self.is_total, mean, values)
        has_ranges = f"{model.states[self.kept[0]]}_min" in own
        ranges = {"min": low, "mean": mean, "max": high} if has_ranges else {"mean": mean}
        named: dict[str, Column] = dict(rows.named)
        for j, output in enumerate(model.outputs):
            named[output.name] = values[:, j]
            for end, columns in ranges.items() if has_cycles else ():
                own[f"{output.name}_{end}"] = columns[:, j]
        return Rows(named, own)

    def _along(self, table: OrbitRows, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Return the last value, the minimum, the mean and the maximum for each row."""
        exact, is_timed = self.exact, self.model.is_unforced_flow
        found = np.full((4, len(states), len(self.free)), np.nan)
        if is_timed:
            found[:] = output_values(exact.model, states, parameters)
        for rows, pasts in _by_length(table.pasts):
            if is_timed:
                moves = np.asarray(table.own["period"])[rows] > 0
                rows, pasts = rows[moves], pasts[moves]
            if not len(rows):
                continue
            paths, durations = np.hstack([pasts, states[rows, None]]), None
            if is_timed:
                laps = np.asarray(table.own["time_period"])[rows, None]
                durations = laps.repeat(pasts.shape[1], axis=1) / pasts.shape[1]
                paths = exact.clear_of_events(paths, parameters[rows], durations)
            course = exact.along(paths, parameters[rows], durations)
            found[:, rows] = course.values[:, -1], course.minimum, course.mean, course.maximum
        if isinstance(regimes := table.own.get("regime"), Labels):
            for rows in shares_of(np.flatnonzero(~np.isin(regimes.codes, REPEATING)), _AT_ONCE):
                found[2, rows] = self._long_mean(states[rows], parameters[rows])
        return found

    def _long_mean(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        system = self.rough.system
        later = system.trace(states, parameters, self.averaged).states
        paths = wrapped(np.hstack([states[:, None], later]), system.model)
        durations = np.full(later.shape[:2], system.interval)
        return self.rough.along(paths, parameters, durations).mean


def _by_length(blocks: Iterable[np.ndarray]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the numbers of the rows that have pasts of one length, and those."""
    groups: dict[int, list[tuple[np.ndarray, np.ndarray]]] = {}
    first = 0
    for block in blocks:
        groups.setdefault(block.shape[1], []).append((first + np.arange(len(block)), block))
        first += len(block)
    for group in groups.values():
        rows, pasts = zip(*group, strict=True)
        yield np.concatenate(rows), np.concatenate(pasts)
