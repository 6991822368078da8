"""A whole curve from one of its points: both directions, across borders, and from mesh to mesh."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arclength.corrector import correct
from forcedpp.analyses.continuation.arclength.paths import Path
from forcedpp.analyses.continuation.arclength.step_control import FIRST_STEP
from forcedpp.analyses.continuation.arclength.tracing import Tracer
from forcedpp.analyses.continuation.bifurcations.defining_systems import Branch, Fold, TongueLine
from forcedpp.analyses.continuation.bifurcations.domain_boundaries import Stop
from forcedpp.analyses.continuation.bifurcations.endings import Course, CycleDomain
from forcedpp.analyses.continuation.bifurcations.kinds import FAILURES, End, Kind
from forcedpp.analyses.continuation.bifurcations.linearisation import linearise
from forcedpp.analyses.continuation.bifurcations.meshes import (
    MOST_STRETCH,
    RETRY_FACTOR,
    finer_mesh,
    refinement,
    remeshed_path,
)
from forcedpp.analyses.continuation.bifurcations.newton import Monitor
from forcedpp.analyses.continuation.bifurcations.thin_tongues import line_from, tip_from

# Across a kink the cycle moves by less than this, and across a smooth joint so does its Jacobian.
_UNMOVED = 1e-7
# The step along a tangent that shows on which side of a border it leads.
_PROBE = 1e-7
# So many legs in a row with no new point are a corner that the curve cannot leave.
_MOST_EMPTY = 4
# A curve that is tried again after a failure must get on by so many points, or the failure stands.
_PROGRESS = 4


@dataclass(frozen=True)
class Start:
    defining: Branch
    point: Path
    monitors: np.ndarray  # (1, monitors)
    origin: np.ndarray | None = None  # the singular point from which the curve issues


@dataclass(frozen=True)
class Leg:
    """A smooth part of a curve, and what stands at its two ends."""

    defining: Branch
    path: Path
    stops: tuple[Stop, Stop]

    def reversed(self) -> "Leg":
        return Leg(self.defining, self.path.reversed(), (self.stops[1], self.stops[0]))


class _Walker:
    """Follows one direction of a curve."""

    def __init__(self, defining: Branch, start: Path, step: float | None = None) -> None:
        study = defining.shooting.study
        self.course = Course(defining.shooting, start, study.pieces)
        self._begin(defining, start, study.limits.max_points, step)

    def _begin(self, defining: Branch, start: Path, room: int, step: float | None) -> None:
        self.defining = defining
        self.tracer = Tracer(defining, CycleDomain(defining, self.course), start, room, step)

    def legs(self) -> list[Leg]:
        legs: list[Leg] = []
        entry, failure = Stop(End.BIFURCATION), None
        while True:
            defining, (path, stop) = self.defining, self.tracer.run()
            has_failed = stop.reason in (*FAILURES, End.WIDENS) and not stop.is_joint
            if failure and has_failed and len(path) <= _PROGRESS:
                legs[-1] = replace(legs[-1], stops=(legs[-1].stops[0], failure))
                return legs
            step: float | None = self.tracer.control.step / 2
            point, failure = path[-1:], None
            if tip := self._tip(point, stop):
                return [*legs, Leg(defining, path, (entry, tip.stops[0])), tip]
            if stop.reason in FAILURES and stop.reason != End.MOST_POINTS and not stop.is_joint:
                failure, stop, step = stop, self._retry(point, stop), None
            if stop.is_joint:
                onward, after = _joined(defining, point, stop), stop
            else:
                crossing = _cross(defining, point, stop) if stop.reason == End.BORDER else None
                onward, after, step = crossing and crossing[:2], Stop(End.BORDER), None
                stop = replace(stop, kind=None) if crossing and crossing[2] else stop
            legs.append(Leg(defining, path, (entry, stop)))
            room, recent = self.tracer.room - len(path), legs[-_MOST_EMPTY:]
            stuck = len(recent) == _MOST_EMPTY and all(len(leg.path) <= 2 for leg in recent)
            if onward is None or (stuck and not stop.is_joint) or room <= 0:
                if stop.is_joint:
                    last = Stop(End.MOST_POINTS if room <= 0 else stop.reason)
                    legs[-1] = replace(legs[-1], stops=(entry, last))
                return legs
            entry = after
            self._begin(*onward, room, step)

    def _tip(self, point: Path, stop: Stop) -> Leg | None:
        """Return the last step of a tongue's edge that has failed beside its tip."""
        shooting = self.defining.shooting
        has_failed = stop.reason in (End.SINGULAR_EDGE, End.STALLED) and not stop.is_joint
        if not (has_failed and type(self.defining) is Fold and shooting.period):
            return None
        found = tip_from(shooting, point, self.course.places)
        return Leg(*found, (replace(stop, thins=True), Stop(End.EDGE))) if found else None

    def _retry(self, point: Path, failure: Stop) -> Stop:
        """Return the joint at which to try other equations, or the failure if there are none."""
        shooting = self.defining.shooting
        if type(self.defining) is Fold and (line := line_from(self.defining, shooting, point)):
            return replace(failure, thins=True, line=line)
        mesh = None if shooting.study.rough else finer_mesh(shooting, point.values[0], RETRY_FACTOR)
        if mesh is None:
            return failure
        self.course.fewest = mesh.pieces
        return replace(failure, mesh=mesh, thins=isinstance(self.defining, TongueLine))


def walk(start: Start) -> list[Leg]:
    """Return the legs in order. A curve that issues from a point is followed away from it."""
    defining, home = start.defining, start.point
    if start.origin is not None:
        # Even a rough branch starts with a short step here, since it bends at once.
        return _Walker(defining, home, FIRST_STEP if defining.resolution.is_rough else None).legs()
    defining, home = _fitted(start)
    ahead, back = _Walker(defining, home), _Walker(defining, home.reversed())
    # The way back is in vain if the curve closes, so it goes along only where that costs little.
    ahead.tracer.run(back.tracer if ahead.tracer.control.is_light else None)
    forward = ahead.legs()
    if forward[-1].stops[1].reason == End.CLOSED:
        return [replace(forward[0], stops=(Stop(End.CLOSED), forward[0].stops[1])), *forward[1:]]
    backward = [leg.reversed() for leg in back.legs()]
    path = backward[0].path + forward[0].path[1:]
    middle = Leg(defining, path, (backward[0].stops[0], forward[0].stops[1]))
    return [*backward[:0:-1], middle, *forward[1:]]


def _fitted(start: Start) -> tuple[Branch, Path]:
    """Return the start on a finer mesh, if it needs one."""
    shooting, stretch = start.defining.shooting, start.monitors[0, Monitor.STRETCH]
    mesh = stretch > MOST_STRETCH and finer_mesh(
        shooting, start.point.values[0], refinement(stretch)
    )
    moved = mesh and _joined(start.defining, start.point, Stop(End.STALLED, mesh=mesh))
    return moved or (start.defining, start.point)


def _joined(defining: Branch, point: Path, joint: Stop) -> tuple[Branch, Path] | None:
    """Return the system and the start beyond a joint."""
    shooting = defining.shooting
    if joint.mesh:
        shooting, point = shooting.on(joint.mesh), remeshed_path(shooting, point, joint.mesh)
    if not np.isfinite(point.tangents).all():
        return None
    if joint.thins:
        return joint.line or line_from(defining, shooting, point)
    chart, defining = shooting.chart(point.values), defining.on(shooting)
    charted, tangents = point.charted(chart)
    found = correct(defining, chart, charted, tangents[:, None], patient=True)
    return defining, found.path if found.converged[0] else point


def _cross(defining: Branch, point: Path, stop: Stop) -> tuple[Branch, Path, bool] | None:
    """Return the system and the start beyond a border, and whether the map is smooth there."""
    shooting, other = defining.shooting, defining.holding(stop.sides)
    assert shooting.sides is not None and stop.sides is not None
    chart = shooting.chart(point.values)
    found = correct(other, chart, chart.inward(point.values), None)
    if not (found.converged[0] and found.moved[0] < _UNMOVED):
        return None
    near, far = (linearise(each.shooting, point.values, chart).blocks for each in (defining, other))
    smooth = bool(np.abs(near - far).max() < _UNMOVED * (1 + np.abs(near).max()))
    if not smooth and defining.kind not in (Kind.BRANCH, Kind.BORDER_COLLISION):
        return None
    probes = point.values + _PROBE * np.array([[1], [-1]]) * found.tangents
    came_upwards = int(stop.sides.flat[stop.switch] > shooting.sides.flat[stop.switch])
    ahead, behind = other.shooting.clearances(probes)[:, 1 - came_upwards, stop.switch]
    start = Path(point.values, found.tangents)
    return other, start if ahead > behind else start.reversed(), smooth
