"""A plain run: one orbit from t = 0 for a stated time, with no verdict. Its input need not repeat.

The kernels know time only within a period. So the run is made in windows, each of which is the
first part of a period that begins at the window's own time. The times of the events are parameters
too: each is set to its event's turn within the window, or else to the period's end, which never
comes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from forcedpp.analyses import orbit_power
from forcedpp.analyses.classification.verdicts import OUT_OF_STEPS
from forcedpp.analyses.series import (
    Path,
    SeriesOutputs,
    joined,
    path_of,
    rounded_bound,
    with_free_clock,
)
from forcedpp.kernels.legs import Extent
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.solver import MOST_STEPS
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import parameter
from forcedpp.model.narrow_pulses import longest_steps
from forcedpp.model.resets import after_first_events, within_equations

# A run has about so many periods of the kernels. What they count as an instant, or as events that
# pile up, is a share of one. With many more, a late time's rounding would exceed that instant.
_PERIODS = 64
# Times that differ by this share of the run are one.
_ROUNDING = 1e-12
# The step of the series in which a run ends is run again in so many parts, to tell when.
_PARTS = 1000
# Bounds on the solver's steps are rounded down to powers of this, so that windows are few.
_BOUND_RADIX = 4.0
# The shortest of them, in steps of the series. Half of it must still fit the solver's budget.
_FINEST = 4 / MOST_STEPS


@dataclass(frozen=True)
class Grid:
    """The rows of a series: `resolution` to each `unit` of time, and one at the `end`.

    Where the model has a period, that is the unit.
    """

    end: float
    unit: float
    resolution: int

    @property
    def step(self) -> float:
        return self.unit / self.resolution

    @property
    def slack(self) -> float:
        return _ROUNDING * self.end

    @property
    def whole_steps(self) -> int:
        return math.floor((self.end + self.slack) / self.step)

    def times(self) -> np.ndarray:
        times = np.arange(self.whole_steps + 1) * self.unit / self.resolution
        return np.r_[times[times < self.end - self.slack], self.end]


@dataclass(frozen=True)
class PlainRun:
    """Paths and ranges have the states and then the outputs. The series ends where the run did."""

    series: Path
    strobe: Path
    status: Status
    minimum: np.ndarray
    mean: np.ndarray
    maximum: np.ndarray
    too_sudden: float | None = None  # the first time at which the input outruns the finest steps
    power: orbit_power.OrbitPower | None = None  # of a run that has reached its end


@dataclass(frozen=True)
class _Window:
    times: np.ndarray  # evenly spaced
    longest: float | None  # of the solver's steps, in model time


def plain_run(
    system: System,
    grid: Grid,
    longest: float | None,
    budget: int | None,
    parameters: np.ndarray,
    start: np.ndarray,
) -> PlainRun:
    """`longest` is a bound on the solver's steps, in model time, if the user gives one."""
    run = _Run(system, grid, parameters, start)
    run.orbits.allow_steps(budget or np.inf)
    times = grid.times()
    bounds, sudden = np.full(len(times) - 1, longest or np.inf), times[:0]
    if system.model.kind == "flow" and longest is None:
        shares = longest_steps(system.model, parameters, times) / grid.step
        rounded = _BOUND_RADIX ** np.floor(np.log(shares) / np.log(_BOUND_RADIX))
        bounds = np.where(shares < 1, np.maximum(rounded, _FINEST) * grid.step, np.inf)
        sudden = times[:-1][shares < _FINEST]
    for window in _windows(system.model, grid, times, bounds):
        if (status := run.through(window)) != Status.RUNNING:
            break
    found = run.result(status)
    if status == Status.RUNNING:
        even = times[: grid.whole_steps] + grid.slack
        rows = np.searchsorted(found.series.times, even, "right") - 1
        states = found.series.values[rows, : system.dimension]
        found = replace(found, power=orbit_power.of_samples(system, parameters, states, grid.step))
    return replace(found, too_sudden=next(iter(sudden[sudden < found.series.times[-1]]), None))


def _windows(model: Model, grid: Grid, times: np.ndarray, bounds: np.ndarray) -> Iterator[_Window]:
    """Cut the run where the bound on the steps changes, and so that no event has two turns."""
    count = len(bounds)
    cuts = {*range(0, count, math.ceil(count / _PERIODS)), grid.whole_steps, count}
    cuts |= {*(1 + np.flatnonzero(bounds[1:] != bounds[:-1])).tolist()}
    if model.period and any(event.at for event in model.events):
        cuts |= {*range(0, count, grid.resolution)}
    for first, last in pairwise(sorted(cuts)):
        yield _Window(times[first : last + 1], None if bounds[first] == np.inf else bounds[first])


class _Run:
    """One orbit, with what its windows have given so far."""

    def __init__(
        self, system: System, grid: Grid, parameters: np.ndarray, start: np.ndarray
    ) -> None:
        self.model, self.grid, self.parameters = system.model, grid, parameters
        self.turns = evaluate([event.at for event in self.model.events if event.at], parameters)
        self.system, self.outputs = _windowed(system), SeriesOutputs(system, parameters)
        self._bounded: dict[float | None, System] = {}
        begun = after_first_events(self.model, parameters, start, grid.slack)
        self.orbits = self.system.orbits(begun[None], np.array(self.system.model.values))
        has_jumped = self.model.kind == "flow" and (begun != start).any()
        first = Path(np.zeros(1 + has_jumped), np.array([start, begun][not has_jumped :]))
        width = system.dimension + len(self.model.outputs)
        self.minimum, self.maximum = np.full(width, np.nan), np.full(width, np.nan)
        self.integral, self.paths = np.zeros(width), list[Path]()
        self._keep(first, None, None)

    def through(self, window: _Window) -> Status:
        """Run a window, or as much of it as the orbit lasts."""
        status, steps = self._attempt(window, True)
        if self.model.kind == "flow" and status not in (Status.RUNNING, *OUT_OF_STEPS):
            begin, end = window.times[steps : steps + 2]
            self._attempt(replace(window, times=np.linspace(begin, end, _PARTS + 1)), False)
        return status

    def _attempt(self, window: _Window, is_series: bool) -> tuple[Status, int]:
        """Keep the steps that the orbit completes. Return its status, and how many those are."""
        times, before = window.times, self.orbits.copy()
        if before.status[0] != Status.RUNNING:
            return Status(before.status[0]), 0
        path, extent, steps = self._advance(window, len(times) - 1, is_series)
        status = Status(self.orbits.status[0])
        if status != Status.RUNNING:  # the extent must leave out the step that failed
            self.orbits = before
            shorter, extent, _ = self._advance(window, steps, is_series)
            path = path if status == Status.PILED_UP and not is_series else shorter
        self._keep(path, extent if steps else None, window.longest, times[steps] - times[0])
        return status, steps

    def _advance(self, window: _Window, count: int, is_series: bool) -> tuple[Path, Extent, int]:
        times, grid = window.times, self.grid
        step = (times[-1] - times[0]) / (len(times) - 1)
        pieces = max(math.ceil(grid.end / _PERIODS / step), len(times) - 1) + 1
        period = pieces * step
        bound = window.longest and rounded_bound(window.longest / period)
        if bound not in self._bounded:
            self._bounded[bound] = replace(self.system, max_step=bound)
        orbits = self.orbits = Orbits(self._bounded[bound].solver, self.orbits.rows)
        orbits.parameters[0] = [*self.parameters, times[0], period, *self._due(times)]
        first = orbits.states
        leg, extent = orbits.observe(count, 1, pieces=pieces, jumps=bool(self.model.events))
        steps = int(np.isfinite(leg.coordinates[0]).all(axis=1).sum())
        return path_of(orbits, first, leg, times, is_series), extent, steps

    def _due(self, times: np.ndarray) -> np.ndarray:
        """Return how long after the window's beginning each event comes, or 0 if not within it."""
        slack, span, waits = self.grid.slack, times[-1] - times[0], self.turns - times[0]
        if self.model.period:
            waits = waits - self.grid.unit * np.floor((waits - slack) / self.grid.unit)
        step = span / (len(times) - 1)
        on_row = np.rint(waits / step) * step
        waits = np.where(np.abs(waits - on_row) <= slack, on_row, waits)
        return np.where((waits > slack) & (waits <= span + slack), waits, 0.0)

    def _keep(
        self, path: Path, extent: Extent | None, longest: float | None, span: float = 0.0
    ) -> None:
        n, outputs = self.system.dimension, self.outputs
        ranges = np.full((2, len(self.integral)), np.nan)
        if self.model.kind == "map":
            self.integral[:n] += path.values[1:].sum(axis=0)
        elif extent:
            ranges[:, :n] = extent.minimum[0], extent.maximum[0]
            self.integral[:n] += extent.mean[0] * span
        if self.model.outputs:
            every, is_stiff = np.ones(len(outputs.is_total), bool), self.orbits.is_implicit[0]
            steps = outputs.over_steps(path, longest, every, bool(is_stiff))
            path = path.beside(outputs.at_rows(path, steps.total))
            is_map = self.model.kind == "map"
            self.integral[n:] += (path.values[1:, n:] if is_map else steps.total).sum(axis=0)
            ranges[0, n:] = np.fmin.reduce(steps.minimum, initial=np.nan)
            ranges[1, n:] = np.fmax.reduce(steps.maximum, initial=np.nan)
        self.minimum = np.fmin.reduce([self.minimum, ranges[0], np.fmin.reduce(path.values)])
        self.maximum = np.fmax.reduce([self.maximum, ranges[1], np.fmax.reduce(path.values)])
        self.paths.append(path)

    def result(self, status: Status) -> PlainRun:
        series = joined(self.paths)
        reached = series.times[-1]
        mean = self.integral / reached if reached else series.values[-1]
        return PlainRun(series, self._strobe(series), status, self.minimum, mean, self.maximum)

    def _strobe(self, series: Path) -> Path:
        """Return the rows at which a period ends, with each total over that period."""
        grid, laps = self.grid, math.floor((series.times[-1] + self.grid.slack) / self.grid.unit)
        if self.model.period is None or not laps:
            return series[:0]
        rows = np.searchsorted(series.times, np.arange(1, laps + 1) * grid.unit + grid.slack) - 1
        strobe, totals = series[rows], self.system.dimension + np.flatnonzero(self.outputs.is_total)
        steps = series.values[1 : rows[-1] + 1, totals]
        strobe.values[:, totals] = np.add.reduceat(steps, np.r_[0, rows[:-1]], axis=0)
        return strobe


def _windowed(system: System) -> System:
    """Return the system with a free clock, and after that a parameter for each event's time."""
    system = with_free_clock(system)
    model, events = system.model, list(system.model.events)
    timed = [k for k, event in enumerate(events) if event.at]
    for position, k in enumerate(timed, len(model.parameters)):
        events[k] = replace(events[k], at=parameter(position))
    model = replace(
        model,
        parameters=(*model.parameters, *(f"the time of event {k}" for k in timed)),
        values=(*model.values, *[0.0] * len(timed)),
        events=tuple(events),
    )
    scales = system.scales
    scales = scales and replace(scales, parameter_sizes=(1.0,) * len(model.values))
    model = within_equations(model) if model.kind == "map" else model
    return replace(system, model=model, scales=scales)
