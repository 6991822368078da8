"""From a crossing of two manifolds to the tangency at which it is born.

The connecting orbit is followed along the line until it turns back, and that fold is then solved
for by its own condition.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.paths import Path, norm
from forcedpp.analyses.continuation.arclength.tracing import Halt, Tracer
from forcedpp.analyses.continuation.bifurcations.endings import BY_HALT
from forcedpp.analyses.continuation.bifurcations.kinds import End
from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.tangencies.boundary_problem import BoundaryProblem, Condition
from forcedpp.analyses.tangencies.connections import NEAR, SLACK, Connection, are_saddles, refitted
from forcedpp.analyses.tangencies.plane import PlanarMap

# Sliding an orbit by a lap counts as this length. Where manifolds hardly part, that is the period
# of its folds, so each gets several steps.
_LAP_LENGTH = 1.0
# A fold that is so many points away is not that of this crossing.
_MOST_POINTS = 300
# The manifolds can't be parted once noise slides a tangent orbit by this much, at a gain of 1.
THIN = 1e-5
# An orbit that has fallen back on its saddle goes no further from it than this.
_COLLAPSED = 100 * NEAR
# A tangency is solved for again with its ends this many times as near, which gives its error.
_NEARER = 30


@dataclass(frozen=True)
class Tangency:
    connection: Connection
    condition: Condition
    error: float = np.nan  # of its place

    @property
    def place(self) -> float:
        """Its share of the line on which it was found."""
        return float(self.connection.place[0])

    def lies_beyond(self, place: float, heading: int) -> bool:
        """Tell whether it is surely further up or down the line than a place, which may be NaN."""
        return not heading * (self.place - place) <= 2 * self.error


@dataclass(frozen=True)
class OrbitStop:
    """With no `reason`, the orbit has turned back or needs another length."""

    reason: End | None = None
    has_turned: bool = False
    is_thin: bool = False


class OrbitDomain:
    """With a `heading`, a leg ends where the place no longer moves that way, or at `until`."""

    def __init__(
        self,
        problem: BoundaryProblem,
        heading: float = 0.0,
        most: float = np.inf,
        until: float = np.nan,
    ) -> None:
        self.problem, self.heading, self.room, self.until = problem, heading, most, until

    def admit(self, steps: Path, monitors: np.ndarray) -> tuple[Path, OrbitStop | None]:
        problem, plane = self.problem, self.problem.plane
        for i in range(1, len(steps)):
            connection = problem.connection(steps.values[i])
            leaving, arriving = connection.distances(plane)
            self.room -= 1
            if self.heading * steps.tangents[i, -1] < 0:
                return steps[1 : i + 1], OrbitStop(has_turned=True)
            if self.heading * (connection.place[0] - self.until) > 0:
                return steps[1 : i + 1], OrbitStop(End.EDGE)
            if leaving.max() < _COLLAPSED or not are_saddles(connection.multipliers(plane)):
                return steps[1:i], OrbitStop(End.NOT_SADDLE)
            if monitors[i - 1, 0] > THIN * problem.gain:
                return steps[1 : i + 1], OrbitStop(is_thin=True)
            if max(leaving[0], arriving[0]) > SLACK * NEAR or self.room <= 0:
                is_on_edge = np.abs(connection.place - 0.5).max() >= 0.5
                return steps[1 : i + 1], OrbitStop(End.EDGE if is_on_edge else None)
        return steps[1:], OrbitStop(End.BUDGET) if problem.meter.left < 0 else None

    def vanishing(self, chart: Chart, values: np.ndarray) -> Iterable[np.ndarray]:
        return ()

    def collapse(self, point: Path, below: float) -> OrbitStop | None:
        return None

    def named(self, halt: Halt, path: Path, monitors: np.ndarray | None) -> OrbitStop:
        return OrbitStop(BY_HALT[halt])


def solved(problem: BoundaryProblem, held: int | None = None) -> tuple[Path, float] | None:
    """Correct a problem's own reference, with the shortest steps or with one axis `held`.

    The number is how far noise moves it.
    """
    values = problem.values(problem.reference)[None]
    chart, normals = problem.chart(values), None
    if held is not None:
        normals = np.eye(1, values.shape[1], problem.place.start + held)[None]
    if problem.condition != Condition.NONE and len(problem.reference.place) == 1:
        normals = np.empty((1, 0, values.shape[1]))
    found = correct(problem, chart, chart.inward(values), normals, 14, patient=True)
    if not found.converged[0]:
        return None
    has_collapsed = (
        problem.connection(found.values[0]).distances(problem.plane)[0].max() < _COLLAPSED
    )
    return None if has_collapsed else (found.path, float(found.monitors[0, 0]))


def _free(plane: PlanarMap, guess: Connection, meter: Meter) -> tuple[BoundaryProblem, Path] | None:
    """Return the connecting orbit that is nearest to a guess, at any place."""
    if not (connection := refitted(plane, guess)):
        return None
    gain = _LAP_LENGTH / float(norm(connection.stride(plane)))
    problem = BoundaryProblem(plane, connection, Condition.NONE, gain, meter)
    return (problem, found[0]) if (found := solved(problem)) else None


def connected(plane: PlanarMap, guess: Connection, meter: Meter) -> Connection | None:
    found = _free(plane, guess, meter)
    return found and found[0].connection(found[1].values[0])


def pursued(
    plane: PlanarMap, connection: Connection, heading: int, meter: Meter, until: float = np.nan
) -> Tangency | End:
    """Return the first tangency up or down the line, or why there is none."""
    room = _MOST_POINTS
    while found := _free(plane, connection, meter):
        problem, start = found
        start = start if heading * start.tangents[0, -1] > 0 else start.reversed()
        path, stop = Tracer(problem, OrbitDomain(problem, heading, until=until), start, room).run()
        room -= len(path)
        connection = problem.connection(path.values[-1])
        if stop.has_turned:
            chart = problem.chart(path.values)
            before, after = np.abs(path.charted(chart)[1][-2:, -1])
            middle = np.array([[after, before]]) @ chart.inward(path.values[-2:]) / (before + after)
            guess = problem.connection(chart.outward(middle)[0])
            return polished(plane, guess, meter) or stall_of(plane, guess)
        if stop.reason == End.STALLED and plane.study.system.switch_count:
            return _polished(plane, connection, Condition.CORNER, meter) or End.STALLED
        if stop.reason:
            return stall_of(plane, connection) if stop.reason == End.STALLED else stop.reason
    return stall_of(plane, connection)


def stall_of(plane: PlanarMap, connection: Connection) -> End:
    """Name a failure. Beside a saddle's own bifurcation, an orbit is too long to solve for."""
    return End.STALLED if are_saddles(connection.multipliers(plane), 2) else End.NOT_SADDLE


def polished(plane: PlanarMap, guess: Connection, meter: Meter) -> Tangency | None:
    """Return the tangency beside a guess. Manifolds that can't be parted touch all along."""
    if found := _polished(plane, guess, Condition.TANGENT, meter):
        return found
    return _polished(plane, guess, Condition.PHASE, meter) if is_thin(plane, guess, meter) else None


def is_thin(plane: PlanarMap, connection: Connection, meter: Meter) -> bool:
    """Tell whether noise would slide the orbit if it were held by the angle alone."""
    problem = BoundaryProblem(plane, connection, Condition.TANGENT, 1.0, meter)
    values = problem.values(connection)[None]
    normals = np.eye(len(connection.place) - 1, values.shape[1], values.shape[1] - 1)[None]
    return bool(
        problem.newton(False)(slice(None), values, problem.chart(values), normals).monitors[0, 0]
        > THIN / SLACK
    )


def _polished(
    plane: PlanarMap, guess: Connection, condition: Condition, meter: Meter
) -> Tangency | None:
    places, connection = [], guess
    for near in NEAR, NEAR / _NEARER:
        if not (fitted := refitted(plane, connection, near)):
            return None
        problem = BoundaryProblem(plane, fitted, condition, 1.0, meter)
        if not (found := solved(problem)) or found[1] > THIN:
            return None
        connection = problem.connection(found[0].values[0])
        places.append(connection.place[0])
    return Tangency(connection, condition, float(np.ptp(places)) + place_noise(plane, connection))


def place_noise(plane: PlanarMap, connection: Connection) -> float:
    """Return the map's noise as a share of a line, which is large if the line is short."""
    window, place = plane.study.window, connection.place
    return plane.study.system.noise * max(
        1, float(abs(window.varied(place) / window.slopes(place))[0])
    )
