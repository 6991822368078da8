"""Curves of tangencies in two parameters, from those that were found on lines."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.paths import Arcs, Path, norm
from forcedpp.analyses.continuation.arclength.tracing import Tracer
from forcedpp.analyses.continuation.bifurcations.kinds import End
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.tangencies.boundary_problem import BoundaryProblem, Condition
from forcedpp.analyses.tangencies.connections import Connection, refitted
from forcedpp.analyses.tangencies.crises import CRISES, Effect, verdict_on
from forcedpp.analyses.tangencies.lines import TangencyLine
from forcedpp.analyses.tangencies.onsets import Onset
from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.analyses.tangencies.pursuit import OrbitDomain, Tangency, is_thin, solved, stall_of
from forcedpp.analyses.tangencies.search import WORK
from forcedpp.analyses.tangencies.unfolding import unfolded

# A change of 1 in the logarithm of a point counts as this share of the window.
_GAIN = 0.1
# It counts for less where noise would move the orbit by more than this.
_UNFELT = 1e-9
# A leg has so many points at most, so that the orbit's length and its apex keep up with the curve.
_LONGEST_LEG = 16
# One curve may take this share of the work.
_FOR_A_CURVE = 0.2
# The effect on attractors is simulated about so often along a curve, and at most so many times.
_STATION_SPACING, _MOST_STATIONS = 0.04, 16
# A tangency of a line is on a curve that crosses that line this near it.
_SAME_PLACE = 1e-8
_SHARES = np.linspace(0, 1, 33)


@dataclass(frozen=True)
class TangencyCurve:
    """A row for each point."""

    periods: tuple[int, int]  # of the source and the target
    is_homoclinic: bool
    places: np.ndarray
    sources: np.ndarray  # (point, period, state)
    are_thin: np.ndarray  # the manifolds can't be parted there
    effects: list[Effect]  # at the nearest point where that was simulated
    ends: tuple[End, End]


@dataclass(frozen=True)
class _Job:
    plane: PlanarMap
    start: Tangency
    is_homoclinic: bool
    lines: list[tuple[int, float]]  # the axis that each holds, and where
    work: float


def _held(whole: Window, line: Window) -> tuple[int, float]:
    axis = 1 - whole.free.index(line.free[0])
    return axis, float(whole.places(line.base)[axis])


def lifted(whole: Window, line: TangencyLine, onset: Onset) -> Tangency:
    """Return a line's tangency with its place in the whole window."""
    connection = onset.tangency.connection
    place = whole.places(line.plane.study.window.parameters(connection.place))
    return replace(onset.tangency, connection=replace(connection, place=place))


def find_curves(
    whole: Study, lines: list[TangencyLine], budget: float, runner: Runner
) -> tuple[list[TangencyCurve], int]:
    """Return the curves, crises first, and how many tangencies the budget has left unfollowed."""
    helds, work = [_held(whole.window, line.plane.study.window) for line in lines], budget * WORK

    def job(line: TangencyLine, onset: Onset) -> _Job:
        start, is_homoclinic = lifted(whole.window, line, onset), onset.pair.is_homoclinic
        return _Job(
            replace(line.plane, study=whole),
            start,
            is_homoclinic,
            helds,
            _FOR_A_CURVE * budget * WORK,
        )

    found = [(line, onset) for line in lines for onset in line.onsets]
    found.sort(
        key=lambda each: (sum(each[0].periods(each[1].pair)), each[1].verdict.effect not in CRISES)
    )
    waiting, curves = [job(*each) for each in found], list[TangencyCurve]()
    while waiting and work > 0 and len(curves) < whole.limits.max_curves:
        # Seeds of the same periods may share a curve, so they are taken in turn.
        firsts = {_periods(each.start.connection): each for each in waiting[::-1]}
        due = [each for each in waiting if firsts[_periods(each.start.connection)] is each][:4]
        waiting = [each for each in waiting if not any(each is other for other in due)]
        for curve, spent in runner.map(_follow, due, f"tangency curves ({len(curves)} so far)"):
            curves, work = [*curves, curve], work - spent
            waiting = [each for each in waiting if not lies_on(each.start, curve)]
    return curves, len(waiting)


def _periods(connection: Connection) -> tuple[int, int]:
    return len(connection.source), len(connection.target)


def lies_on(tangency: Tangency, curve: TangencyCurve) -> bool:
    gap = norm(curve.places - tangency.connection.place).min()
    return _periods(tangency.connection) == curve.periods and gap < _SAME_PLACE + tangency.error


def _follow(job: _Job) -> tuple[TangencyCurve, float]:
    meter = Meter.of(job.plane.study.system, job.work / 2)
    with np.errstate(all="ignore"):
        ahead, last_end = _walk(job, 1, meter)
        meter.left += job.work / 2
        behind, first_end = ([], End.CLOSED) if last_end == End.CLOSED else _walk(job, -1, meter)
        rows = [*behind[::-1], job.start, *ahead]
        effects = _effects(job.plane, rows, meter)
    curve = TangencyCurve(
        _periods(job.start.connection),
        job.is_homoclinic,
        np.array([row.connection.place for row in rows]),
        np.array([row.connection.source for row in rows]),
        np.array([row.condition == Condition.PHASE for row in rows]),
        effects,
        (first_end, last_end),
    )
    return curve, job.work - meter.left


def _walk(job: _Job, sense: int, meter: Meter) -> tuple[list[Tangency], End]:
    """Follow one direction, and return the points after the start."""
    plane, rows, last, step = job.plane, list[Tangency](), job.start, None
    heading: np.ndarray | None = None
    while (room := plane.study.limits.max_points - len(rows)) > 0:
        if not (found := _leg_start(plane, last, meter)):
            return rows, stall_of(plane, last.connection)
        problem, start = found
        along = start.tangents[0, problem.place]
        way = sense * along[np.abs(along).argmax()] if heading is None else along @ heading
        domain = OrbitDomain(problem, most=_LONGEST_LEG)
        tracer = Tracer(problem, domain, start if way > 0 else start.reversed(), room, step)
        path, stop = tracer.run()
        for i in range(1, len(path)):
            for row in _on_lines(job, problem, path[i - 1 : i + 1]):
                gap = norm(row.connection.place - job.start.connection.place)
                if gap > _SAME_PLACE or rows:
                    rows.append(row)
                if gap <= _SAME_PLACE and len(rows) > 1:
                    return rows, End.CLOSED
            rows.append(Tangency(problem.connection(path.values[i]), problem.condition))
        last = Tangency(problem.connection(path.values[-1]), problem.condition)
        may_be_thin = stop.reason == End.STALLED and problem.condition == Condition.TANGENT
        if stop.is_thin or may_be_thin and is_thin(plane, last.connection, meter):
            last = replace(last, condition=Condition.PHASE)
        elif stop.reason == End.STALLED:
            return rows, stall_of(plane, last.connection)
        elif stop.reason:
            return rows, stop.reason
        heading = path.tangents[-1, problem.place]
        step = None if stop.reason else tracer.control.step
    return rows, End.MOST_POINTS


def _leg_start(
    plane: PlanarMap, last: Tangency, meter: Meter
) -> tuple[BoundaryProblem, Path] | None:
    """Manifolds that could not be parted are tried again by their angle."""
    if not (connection := refitted(plane, last.connection)):
        return None
    conditions = [last.condition]
    if last.condition == Condition.PHASE and not is_thin(plane, connection, meter):
        conditions.insert(0, Condition.TANGENT)
    for condition in conditions:
        problem = BoundaryProblem(plane, connection, condition, _GAIN, meter)
        if found := solved(problem):
            path, noise = found
            gain = _GAIN * min(1.0, _UNFELT / max(noise, _UNFELT))
            corrected = problem.connection(path.values[0])
            return BoundaryProblem(plane, corrected, condition, gain, meter), path
    return None


def _on_lines(job: _Job, problem: BoundaryProblem, arc: Path) -> list[Tangency]:
    """Return in order the points at which an arc crosses the lines."""
    chart, places, found = problem.chart(arc.values), arc.values[:, problem.place], []
    for axis, share in job.lines:
        if np.prod(places[:, axis] - share) < 0:
            points = Arcs(chart, arc[:1], arc[1:]).at(_SHARES)
            k = int(np.abs(points[:, problem.place.start + axis] - share).argmin())
            points[k, problem.place.start + axis] = share
            guess = problem.connection(chart.outward(points[[k]])[0])
            own = BoundaryProblem(job.plane, guess, problem.condition, _GAIN, problem.meter)
            if exact := solved(own, axis):
                found.append((k, Tangency(own.connection(exact[0].values[0]), problem.condition)))
    return [tangency for _, tangency in sorted(found, key=lambda each: each[0])]


def _effects(plane: PlanarMap, rows: list[Tangency], meter: Meter) -> list[Effect]:
    """Simulate across the curve at some stations."""
    places = np.array([row.connection.place for row in rows])
    arcs = np.append(0, norm(np.diff(places, axis=0)).cumsum())
    count = min(1 + int(arcs[-1] / _STATION_SPACING), _MOST_STATIONS)
    stations = np.unique(
        np.abs(arcs[:, None] - (np.arange(count) + 0.5) / count * arcs[-1]).argmin(axis=0)
    )
    effects = []
    for i in stations:
        axis = int(np.abs(places[min(i + 1, len(rows) - 1)] - places[max(i - 1, 0)]).argmin())
        line = replace(
            plane, study=replace(plane.study, window=plane.study.window.line(places[i], axis))
        )
        tangency = replace(rows[i], connection=replace(rows[i].connection, place=places[i, [axis]]))
        effects.append(verdict_on(line, tangency, unfolded(line, tangency, meter), meter).effect)
    return [effects[k] for k in np.abs(arcs[:, None] - arcs[stations]).argmin(axis=1)]
