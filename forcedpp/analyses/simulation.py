"""One orbit as it runs, with no early stop. Its row, its series and its section are that orbit."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.classification.totals import classify_whole
from forcedpp.analyses.classification.unforced import is_moving
from forcedpp.analyses.classification.verdicts import Schedule, Verdicts
from forcedpp.analyses.phase_space.sections import return_maps, stroboscope
from forcedpp.kernels.legs import Extent, Leg
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System

_GRAPH_POINTS = 1001
_GRAPH_MARGIN = 0.1
# Returns to a section are sought from points of the orbit this many of its time scales apart, for
# so many solver steps each. Two that are closer than the last figure's share of that time are one.
_RESTART, _RETURN_STEPS, _SAME_RETURN = 6.0, 200_000, 1e-3


@dataclass(frozen=True)
class Path:
    times: np.ndarray
    states: np.ndarray


@dataclass(frozen=True)
class Simulation:
    verdicts: Verdicts
    series: Path
    strobe: Path


class _Recorder:
    """Runs the `keep` periods, the first `series` of them in so many pieces each."""

    def __init__(self, keep: int, series: int, pieces: int, dimension: int) -> None:
        self.keep, self.series, self.pieces = keep, series, pieces
        self.fine = self.strobe = np.empty((0, dimension))  # both begin with the first state

    def __call__(self, orbits: Orbits, tangents: int) -> tuple[Leg, Extent]:
        first, pieces, early = orbits.states, self.pieces, min(self.series, self.keep)
        leg, extent = orbits.observe(early * pieces, 1, tangents, pieces=pieces)
        records = [leg.coordinates]
        if self.series > early:
            beyond = orbits.copy().advance((self.series - early) * pieces, 1, pieces=pieces)
            records.append(beyond.coordinates)
        self.fine = np.vstack([first, *(orbits.in_user_coordinates(each)[0] for each in records)])
        leg = leg.thinned(pieces)
        if self.keep > early:
            rest, more = orbits.observe(self.keep - early, 1, tangents)
            share = early / self.keep
            mean = share * extent.mean + (1 - share) * more.mean
            low, high = np.fmin(extent.minimum, more.minimum), np.fmax(extent.maximum, more.maximum)
            leg, extent = leg.followed_by(rest), Extent(low, mean, high, extent.maxima)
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
    recorder = _Recorder(schedule.keep, series_periods, pieces, system.dimension)
    orbit, literal = (
        stroboscope(system).orbits(start[None], parameters),
        replace(schedule, literal=True),
    )
    verdicts = classify_whole(system, orbit, start[None], literal, recorder)
    begin = schedule.transient * period
    series = _finite(begin + period * np.arange(len(recorder.fine)) / pieces, recorder.fine)
    strobe = _finite(begin + period * np.arange(len(recorder.strobe)), recorder.strobe)
    if not system.model.is_unforced_flow:
        return Simulation(verdicts, series, Path(strobe.times[1:], strobe.states[1:]))
    if not is_moving(system, verdicts, np.zeros(system.dimension))[0]:
        strobe = Path(strobe.times[:0], strobe.states[:0])
    return Simulation(verdicts, series, _returns(system, parameters, strobe))


def _finite(times: np.ndarray, states: np.ndarray) -> Path:
    reached = np.isfinite(states).all(axis=1)
    return Path(times[reached], states[reached])


def _returns(system: System, parameters: np.ndarray, path: Path) -> Path:
    """Return where a path meets the section. Short runs from its own points stay with it in chaos.

    Each goes to the first return past the next run's start, since that run may miss one just ahead.
    """
    stride = max(int(_RESTART * system.time_scale / system.interval), 1)
    times, states = [path.times[:0]], [path.states[:0]]
    for returns, _ in return_maps(system, path.states[:1], parameters[None], for_samples=True):
        orbits, now = returns.orbits(path.states[::stride], parameters), path.times[::stride]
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
