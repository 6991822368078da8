"""Outputs along orbits that are known already, by their points a period apart.

In: such paths. Out: each output's value at each point, its range and mean, or its maxima.

Each period is run anew from its own first point, as in multiple shooting. So the outputs are those
of the very orbit that was given, be it chaotic or an unstable cycle, and have no part in its bits.
A total at a point is that of the period which ends there. An unforced flow has no period: its
points are any `durations` apart, and its totals are rates, which are treated as formulas are.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.phase_space.flows import off_events, over_durations, right_sides
from forcedpp.analyses.phase_space.laps import CLOSED
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.analyses.phase_space.outputs import output_system, output_values, with_only
from forcedpp.analyses.phase_space.sections import stroboscope
from forcedpp.kernels.columns import Columns, shares_of
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import Batch, System
from forcedpp.model.graph import walk
from forcedpp.model.operations import SWITCHES

# So many periods are run side by side: their rows then take a few megabytes.
_AT_ONCE = 2**14
# However rough the solver is, a period may magnify its error by this much and still count.
_MAGNIFIED = 1e3
# A maximum at the seam of two runs would be missed, and many lie at a period's end or at a round
# share of it. So the runs for maxima meet at the first of these over the second.
_SEAM, _PIECES = 7, 17
# An unforced flow's last return is a maximum too, which shows only this share of a return later.
_BEYOND = 1e-4

Chosen = tuple[int, ...]


@dataclass(frozen=True)
class Course:
    """`values` has the axes (orbit, point, output), and leaves out each path's first point."""

    values: np.ndarray
    minimum: np.ndarray
    mean: np.ndarray
    maximum: np.ndarray


@dataclass(frozen=True)
class _Periods(Columns):
    """A row for each period of each orbit."""

    starts: np.ndarray
    ends: np.ndarray
    parameters: np.ndarray
    durations: np.ndarray


class Follower:
    """A period that misses its given end by `slack` times the states' sizes gives NaN."""

    def __init__(self, system: System, slack: float = CLOSED) -> None:
        self.system, self.model = stroboscope(system), system.model
        self.slack = max(slack, _MAGNIFIED * system.accuracy)
        is_timed = self.model.is_unforced_flow
        self.totals = np.array([each.is_total and not is_timed for each in self.model.outputs])
        self._systems: dict[Chosen, tuple[System, list[int]]] = {}

    def along(
        self, paths: np.ndarray, parameters: np.ndarray, durations: np.ndarray | None = None
    ) -> Course:
        """Follow paths (orbit, point, state), with a row of parameters for each."""
        count, length = len(paths), paths.shape[1] - 1
        weights = np.ones((count, length)) if durations is None else durations
        run = self._steps if self.model.kind == "map" else self._ranges
        found = np.empty((4, count * length, len(self.totals)))
        for rows in shares_of(np.arange(count * length), _AT_ONCE):
            periods = _periods(paths, parameters, weights, rows)
            values = output_values(self.model, periods.ends, periods.parameters)
            low, mean, high = run(periods, values)
            values = np.where(self.totals, mean, values)
            low, high = (np.where(self.totals, mean, each) for each in (low, high))
            parts = values, np.minimum(low, values), mean, np.maximum(high, values)
            found[:, rows[0] : rows[-1] + 1] = parts
        values, low, mean, high = found.reshape(4, count, length, -1)
        low, mean, high = (np.ascontiguousarray(each.swapaxes(1, 2)) for each in (low, mean, high))
        mean = (mean * weights[:, None]).sum(axis=2) / weights.sum(axis=1, keepdims=True)
        low, high = low.min(axis=2), high.max(axis=2)
        return Course(values, low, np.clip(mean, low, high), high)

    def clear_of_events(
        self, paths: np.ndarray, parameters: np.ndarray, durations: np.ndarray
    ) -> np.ndarray:
        """Return an unforced flow's paths a little later, since their points may be its events."""
        points, length = paths.reshape(-1, paths.shape[2]), paths.shape[1]
        rows, times = (each.repeat(length, axis=0) for each in (parameters, durations.min(axis=1)))
        return off_events(self.system, points, rows, times).reshape(paths.shape)

    def maxima(
        self, paths: np.ndarray, parameters: np.ndarray, durations: np.ndarray | None = None
    ) -> np.ndarray:
        """Return the local maxima in time of a flow's formulas, as (orbit, slot, output).

        They stand in order, with NaN among them.
        """
        count, length = len(paths), paths.shape[1] - 1
        durations = np.ones((count, length)) if durations is None else durations
        following = np.pad(durations[:, 1:], ((0, 0), (0, 1))).ravel()
        found: list[tuple[np.ndarray, Chosen, np.ndarray]] = []
        for rows in shares_of(np.arange(count * length), _AT_ONCE):
            periods = _periods(paths, parameters, durations, rows)

            def run(chosen: Chosen, some: np.ndarray, rows: np.ndarray = rows) -> np.ndarray:
                own = _periods(paths, parameters, durations, rows[some])
                early, late, is_sound = self._maxima(chosen, own, following[rows[some]])
                early[rows[some] % length > 0] = np.nan  # the run before has those
                found.append((rows[some][is_sound], chosen, np.hstack([early, late])[is_sound]))
                return is_sound

            self._apart(run, periods, np.flatnonzero(~self.totals))
        room = max((peaks.shape[1] for *_, peaks in found), default=0)
        maxima = np.full((count * length, room, len(self.totals)), np.nan)
        for rows, chosen, peaks in found:
            maxima[rows[:, None], : peaks.shape[1], list(chosen)] = peaks.swapaxes(1, 2)
        return maxima.reshape(count, length * room, len(self.totals))

    def _steps(self, periods: _Periods, last: np.ndarray) -> np.ndarray:
        """A map's total is of the states before its steps, and its range of those after them."""
        system, parameters, states = self.system, periods.parameters, periods.starts
        total = output_values(self.model, states, parameters) if self.totals.any() else last
        low, high, later = last, last, last
        steps = np.rint(system.durations(parameters))[:, None] if self.model.period else 1
        for time in range(1, int(np.max(steps))):
            states = right_sides(system, parameters, states, time - 1)
            values, counts = output_values(self.model, states, parameters, time), time < steps
            bound, term = np.where(counts, values, last), np.where(counts, values, 0.0)
            low, high = np.minimum(low, bound), np.maximum(high, bound)
            total, later = total + term, later + term
        return np.array([low, np.where(self.totals, total, later / steps), high])

    def _ranges(self, periods: _Periods, last: np.ndarray) -> np.ndarray:
        found, n = np.full((3, *last.shape), np.nan), self.system.dimension

        def run(chosen: Chosen, rows: np.ndarray) -> np.ndarray:
            own, sums = periods[rows], self._system(chosen)[1]
            orbits = self._orbits(chosen, own.starts, own.parameters, own.durations)
            extent, reached = orbits.observe(1)[1], orbits.states
            ranges = np.array([extent.minimum, extent.mean, extent.maximum])[..., n:]
            times = orbits.solver.periods(orbits.parameters)
            for column, (j, position) in enumerate(zip(chosen, sums, strict=True)):
                if position:
                    ranges[1, :, column] = reached[:, position] / (1 if self.totals[j] else times)
            arrives = self._misses(own, reached[:, :n]) < self.slack
            found[:, rows[arrives, None], list(chosen)] = ranges[:, arrives, : len(chosen)]
            return orbits.status == Status.RUNNING

        self._apart(run, periods, np.arange(len(self.totals)))
        return found

    def _misses(self, periods: _Periods, reached: np.ndarray) -> np.ndarray:
        sizes = np.fmax(np.abs(periods.ends), self.system.sizes)
        changes = reached - periods.ends
        return Metric.of(self.system, sizes).distance(changes, np.zeros_like(changes))

    def _maxima(
        self, chosen: Chosen, periods: _Periods, following: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the maxima up to the seam, those from there to the next, and which runs held."""
        n, share = self.system.dimension, _SEAM / _PIECES
        orbits = self._orbits(chosen, periods.starts, periods.parameters, share * periods.durations)
        if self.model.is_unforced_flow:
            early = orbits.observe(1, maxima=True)[1]
            beyond = np.where(following > 0, share * following, _BEYOND * periods.durations)
            rest = (1 - share) * periods.durations + beyond
            orbits = self._orbits(chosen, orbits.states[:, :n], periods.parameters, rest)
            late = orbits.observe(1, maxima=True)[1]
        else:
            early = orbits.observe(_SEAM, maxima=True, pieces=_PIECES)[1]
            orbits.rows["first"] = _SEAM
            count = np.where(following > 0, _PIECES, _PIECES - _SEAM)
            late = orbits.observe(count, maxima=True, pieces=_PIECES)[1]
        own = np.s_[..., n : n + len(chosen)]
        return early.maxima[own], late.maxima[own], orbits.status == Status.RUNNING

    def _apart(
        self, run: Callable[[Chosen, np.ndarray], np.ndarray], periods: _Periods, wanted: np.ndarray
    ) -> None:
        """Run the outputs together. An undefined one stops that, and then each runs alone."""
        is_defined = ~np.isnan(output_values(self.model, periods.starts, periods.parameters))
        is_done = is_defined[:, wanted].all(axis=1)
        if len(wanted) and len(rows := np.flatnonzero(is_done)):
            is_done[rows] = run(tuple(wanted.tolist()), rows)
        for j in wanted.tolist() if len(wanted) > 1 else ():
            if len(rows := np.flatnonzero(is_defined[:, j] & ~is_done)):
                run((j,), rows)

    def _orbits(
        self, chosen: Chosen, states: np.ndarray, parameters: np.ndarray, durations: np.ndarray
    ) -> Orbits:
        system = self._system(chosen)[0]
        if self.model.is_unforced_flow:
            system, parameters = over_durations(system, parameters, durations)
        added = system.dimension - states.shape[1]
        return system.orbits(np.pad(states, ((0, 0), (0, added))), parameters)

    def _system(self, chosen: Chosen) -> tuple[System, list[int]]:
        """Return the system with these outputs, and the state that adds each up, or else 0.

        A formula that may jump gets a total too. Its derivative need not show the jump to the
        solver, which would then step over it.
        """
        if chosen not in self._systems:
            given, n = self.model.outputs, self.system.dimension
            outputs = [replace(given[j], is_total=bool(self.totals[j])) for j in chosen]
            sums = [n + column if each.is_total else 0 for column, each in enumerate(outputs)]
            for column, each in enumerate(outputs[:]):
                operations = {node.op for node in walk([each.formula])}
                if not each.is_total and operations & {*SWITCHES, "coefficient"}:
                    sums[column] = n + len(outputs)
                    outputs.append(replace(each, is_total=True))
            system = output_system(with_only(self.system, outputs))
            self._systems[chosen] = replace(system, batch=Batch(_AT_ONCE, ())), sums
        return self._systems[chosen]


def _periods(
    paths: np.ndarray, parameters: np.ndarray, durations: np.ndarray, rows: np.ndarray
) -> _Periods:
    orbit = rows // durations.shape[1]
    points = paths.reshape(-1, paths.shape[2])
    starts, ends = (points.take(rows + orbit + later, axis=0) for later in (0, 1))
    return _Periods(starts, ends, parameters.take(orbit, axis=0), durations.reshape(-1)[rows])
