"""One orbit as it runs, with no early stop: its time series and its section."""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.classification.classify import classify, stroboscope
from forcedpp.analyses.classification.unforced import sections
from forcedpp.analyses.classification.verdicts import Schedule, Verdicts
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System

_GRAPH_POINTS = 1001
_GRAPH_MARGIN = 0.1
# An unforced flow's returns are collected this many at a time, until its time is up.
_RETURNS = 256


@dataclass(frozen=True)
class Path:
    times: np.ndarray
    states: np.ndarray


@dataclass(frozen=True)
class Simulation:
    verdicts: Verdicts
    series: Path
    strobe: Path


def simulate(
    system: System,
    schedule: Schedule,
    series_periods: int,
    resolution: int,
    parameters: np.ndarray,
    start: np.ndarray,
) -> Simulation:
    """Both paths begin where the transient ends, and stop where the orbit diverges or fails."""
    verdicts = classify(system, start[None], parameters, schedule)
    orbit = stroboscope(system).orbits(start[None], parameters)
    period = float(system.durations(parameters))
    orbit.advance(schedule.transient)
    begin = schedule.transient * period
    pieces = resolution if system.model.kind == "flow" else round(period)
    rest = _path(orbit.copy(), series_periods * pieces, pieces)
    times = begin + period * np.arange(len(rest.times) + 1) / pieces
    series = _finite(times, np.concatenate([orbit.states, rest.states]))
    if system.model.is_unforced_flow:
        strobe = _returns(system, verdicts, orbit, schedule.keep * period)
        return Simulation(verdicts, series, Path(begin + strobe.times, strobe.states))
    states = _path(orbit, schedule.keep).states
    return Simulation(
        verdicts, series, Path(begin + period * np.arange(1, len(states) + 1), states)
    )


def _path(orbit: Orbits, records: int, pieces: int = 1) -> Path:
    leg = orbit.advance(records, 1, pieces=pieces)
    return _finite(leg.times[0], orbit.in_user_coordinates(leg.coordinates)[0])


def _finite(times: np.ndarray, states: np.ndarray) -> Path:
    reached = np.isfinite(states).all(axis=1)
    return Path(times[reached], states[reached])


def _returns(system: System, verdicts: Verdicts, orbit: Orbits, duration: float) -> Path:
    times, states = [np.empty(0)], [np.empty((0, system.dimension))]
    for returns, rows in sections(system, verdicts, np.abs(verdicts.maximum)):
        orbit, elapsed = returns.orbits(orbit.states, orbit.parameters), 0.0
        while len(rows) and elapsed < duration and orbit.status[0] == Status.RUNNING:
            path = _path(orbit, _RETURNS)
            in_time = elapsed + path.times <= duration
            times.append(elapsed + path.times[in_time])
            states.append(path.states[in_time])
            elapsed += path.times.max(initial=0.0)
    return Path(np.concatenate(times), np.concatenate(states))


def graph_of(system: System, parameters: np.ndarray, visited: np.ndarray) -> np.ndarray:
    """Return rows of (x, image) for a map of one state, over its region and the points given."""
    bounds = np.concatenate([visited.ravel(), np.ravel(system.model.region or ())])
    low, high = bounds.min(), bounds.max()
    margin = 0.0 if system.model.region else _GRAPH_MARGIN * ((high - low) or abs(high) or 1.0)
    points = np.linspace(low - margin, high + margin, _GRAPH_POINTS)[:, None]
    return np.hstack([points, system.advance(points, parameters).states])
