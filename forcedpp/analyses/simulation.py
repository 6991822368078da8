"""One orbit as it runs, with no early stop. Its row, paths and power spectrum are that orbit."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses import orbit_power
from forcedpp.analyses.classification.settled_laps import is_costly, joined_up, observe_laps
from forcedpp.analyses.classification.totals import classify_whole
from forcedpp.analyses.classification.unforced import is_moving
from forcedpp.analyses.classification.verdicts import Schedule, Verdicts
from forcedpp.analyses.phase_space.following import Follower
from forcedpp.analyses.phase_space.outputs import output_values
from forcedpp.analyses.phase_space.sections import return_maps, stroboscope
from forcedpp.analyses.series import Path, SeriesOutputs, joined, path_of
from forcedpp.kernels.legs import Extent, Leg
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import Batch, System

_GRAPH_POINTS = 1001
_GRAPH_MARGIN = 0.1
# Returns to a section are sought from points of the orbit this many of its time scales apart, for
# so many solver steps each. Two that are closer than the last figure's share of that time are one.
_RESTART, _RETURN_STEPS, _SAME_RETURN = 6.0, 200_000, 1e-3
# To run a stretch of fewer steps again, the lone orbit's kernels cost less than wider ones' code.
_FEW_STEPS = 200_000


@dataclass(frozen=True)
class Simulation:
    """The paths have the states and then the outputs."""

    verdicts: Verdicts
    series: Path
    strobe: Path
    power: orbit_power.OrbitPower | None


class _Recorder:
    """Runs the `keep` periods, the first `series` of them in so many pieces each."""

    def __init__(self, system: System, keep: int, series: int, times: np.ndarray) -> None:
        self.keep, self.series, self.pieces = keep, series, (len(times) - 1) // series
        self.times, self.jumps, self.is_stiff = times, bool(system.model.events), False
        self.system, self.steps = system, 0.0
        self.strobe = np.empty((0, system.dimension))  # both begin with the first state
        self.fine = Path(times[:0], self.strobe)

    def __call__(self, orbits: Orbits, tangents: int) -> tuple[Leg, Extent]:
        first, pieces, early = orbits.states, self.pieces, min(self.series, self.keep)
        system, rest = self.system, self.keep - early
        saves_rest = is_costly(system, orbits, rest, tangents)
        if is_costly(system, orbits, early, tangents, pieces) and not self.jumps:
            leg, extent = observe_laps(system, orbits, early, tangents, pieces)
        else:
            leg, extent = orbits.observe(
                early * pieces, 1, tangents, pieces=pieces, jumps=self.jumps
            )
        self.fine = path_of(orbits, first, leg, self.times)
        self.is_stiff = bool(orbits.is_implicit[0])
        if self.series > early:
            later, count = orbits.copy(), (self.series - early) * pieces
            if self.jumps:
                beyond = later.observe(count, 1, pieces=pieces, jumps=True)[0]
            else:
                beyond = later.advance(count, 1, pieces=pieces)
            more_rows = path_of(later, orbits.states, beyond, self.times[early * pieces :])
            self.fine = joined([self.fine, more_rows])
        leg = leg.thinned(pieces)
        if saves_rest and leg.total_growth[0].max(initial=-np.inf) < 0:
            leg, extent = joined_up((leg, extent), observe_laps(system, orbits, rest, tangents))
        elif rest:
            leg, extent = joined_up((leg, extent), orbits.observe(rest, 1, tangents))
        self.steps = float(leg.steps[0])
        self.strobe = np.vstack([first, orbits.in_user_coordinates(leg.coordinates)[0]])
        low, high = np.fmin(extent.minimum, first), np.fmax(extent.maximum, first)
        return leg, replace(extent, minimum=low, maximum=high)


def simulate(
    system: System,
    schedule: Schedule,
    series_periods: int,
    resolution: int,
    parameters: np.ndarray,
    start: np.ndarray,
) -> Simulation:
    """Both paths begin where the transient ends, and stop where the orbit diverges or fails."""
    period = float(system.durations(parameters))
    pieces = resolution if system.model.kind == "flow" else round(period)
    begin = schedule.transient * period
    times = begin + period * np.arange(series_periods * pieces + 1) / pieces
    recorder = _Recorder(system, schedule.keep, series_periods, times)
    orbit, literal = (
        stroboscope(system).orbits(start[None], parameters),
        replace(schedule, literal=True),
    )
    verdicts = classify_whole(system, orbit, start[None], literal, recorder)
    series = recorder.fine
    if system.model.outputs:
        outputs = SeriesOutputs(system, parameters)
        longest = system.max_step and system.max_step * period
        totals = outputs.over_steps(series, longest, outputs.is_total, recorder.is_stiff).total
        series = series.beside(outputs.at_rows(series, totals))
    strobe = _finite(begin + period * np.arange(len(recorder.strobe)), recorder.strobe)
    again = replace(system, method="implicit") if recorder.is_stiff else system
    if system.model.kind == "flow" and recorder.steps < _FEW_STEPS:
        again = replace(again, batch=Batch(1, ()))
    timed = stroboscope(again)
    lap = verdicts.duration[0] / period if system.model.is_unforced_flow else verdicts.period[0]
    power = None
    if len(strobe.times) > schedule.keep:
        power = orbit_power.of_periods(timed, parameters, strobe.values, pieces, np.nan_to_num(lap))
    if not system.model.is_unforced_flow:
        return Simulation(verdicts, series, _at_period_ends(system, parameters, strobe), power)
    if not is_moving(system, verdicts, np.zeros(system.dimension))[0]:
        strobe = strobe[:0]
    strobe = _returns(again, parameters, strobe)
    strobe = strobe.beside(output_values(system.model, strobe.values, parameters))
    return Simulation(verdicts, series, strobe, power)


def _at_period_ends(system: System, parameters: np.ndarray, path: Path) -> Path:
    """Return a path without its first point, and with each total over the period before."""
    ends = path[1:]
    if not (system.model.outputs and len(ends.times)):
        return ends.beside(np.empty((len(ends.times), len(system.model.outputs))))
    return ends.beside(Follower(system).along(path.values[None], parameters[None]).values[0])


def _finite(times: np.ndarray, states: np.ndarray) -> Path:
    reached = np.isfinite(states).all(axis=1)
    return Path(times[reached], states[reached])


def _returns(system: System, parameters: np.ndarray, path: Path) -> Path:
    """Return where a path meets the section. Short runs from its own points stay with it in chaos.

    Each goes to the first return past the next run's start, since that run may miss one just ahead.
    """
    stride = max(int(_RESTART * system.time_scale / system.interval), 1)
    times, states = [path.times[:0]], [path.values[:0]]
    for returns, _ in return_maps(system, path.values[:1], parameters[None], for_samples=True):
        orbits, now = returns.orbits(path.values[::stride], parameters), path.times[::stride]
        orbits.allow_steps(_RETURN_STEPS)
        until = np.minimum(now + stride * system.interval, path.times[-1])
        while len(orbits):
            now = now + orbits.advance(1).duration
            found = (orbits.status == Status.RUNNING) & (now <= path.times[-1])
            times.append(now[found])
            states.append(orbits.states[found])
            going = found & (now <= until)
            orbits, now, until = orbits[going], now[going], until[going]
    order = np.argsort(moments := np.concatenate(times))
    order = order[np.diff(moments[order], prepend=-np.inf) > _SAME_RETURN * system.time_scale]
    return Path(moments[order], np.concatenate(states)[order])


def graph_of(system: System, parameters: np.ndarray, visited: np.ndarray) -> np.ndarray:
    """Return rows of (x, image) for a map of one state, over its region and the points given."""
    bounds = np.concatenate([visited.ravel(), np.ravel(system.model.region or ())])
    low, high = bounds.min(), bounds.max()
    margin = 0.0 if system.model.region else _GRAPH_MARGIN * ((high - low) or abs(high) or 1.0)
    points = np.linspace(low - margin, high + margin, _GRAPH_POINTS)[:, None]
    return np.hstack([points, system.advance(points, parameters).states])
