"""A whole curve from one of its points: both directions, and on across a map's borders."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.continuation.arcs import Path
from forcedpp.analyses.continuation.barriers import Stop
from forcedpp.analyses.continuation.corrector import correct
from forcedpp.analyses.continuation.kinds import Branch
from forcedpp.analyses.continuation.linearisation import linearise
from forcedpp.analyses.continuation.records import End, Kind
from forcedpp.analyses.continuation.settling import Start
from forcedpp.analyses.continuation.tracing import Tracer

# Across a kink the cycle moves by less than this, and across a smooth joint so does its Jacobian.
_UNMOVED = 1e-7
# The step along a tangent that shows on which side of a border it leads.
_PROBE = 1e-7
# So many pieces in a row with no new point are a corner that the curve cannot leave.
_MOST_EMPTY = 4


@dataclass(frozen=True)
class Piece:
    """A smooth part of a curve, and what stands at its two ends."""

    defining: Branch
    path: Path
    stops: tuple[Stop, Stop]

    def reversed(self) -> "Piece":
        return Piece(self.defining, self.path.reversed(), (self.stops[1], self.stops[0]))


def walk(start: Start) -> list[Piece]:
    """Return the pieces in order. A curve that issues from a point is followed away from it."""
    defining, home = start.defining, start.point
    room = defining.shooting.study.limits.max_points
    ahead, back = (Tracer(defining, point, point, room) for point in (home, home.reversed()))
    if start.seed.origin is not None:
        return _onward(ahead)
    # The way back is in vain if the curve closes, so it goes along only where that costs little.
    ahead.run(back if ahead.pace.is_light else None)
    forward = _onward(ahead)
    if forward[-1].stops[1].reason == End.CLOSED:
        return [replace(forward[0], stops=(Stop(End.CLOSED), forward[0].stops[1])), *forward[1:]]
    backward = [piece.reversed() for piece in _onward(back)]
    path = backward[0].path + forward[0].path[1:]
    middle = Piece(start.defining, path, (backward[0].stops[0], forward[0].stops[1]))
    return [*backward[:0:-1], middle, *forward[1:]]


def _onward(tracer: Tracer) -> list[Piece]:
    pieces: list[Piece] = []
    entry = Stop(End.BIFURCATION)
    while True:
        defining, (path, stop) = tracer.defining, tracer.run()
        crossing = _cross(defining, path[-1:], stop) if stop.reason == End.BORDER else None
        if crossing and crossing[2]:
            stop = replace(stop, kind=None)
        pieces.append(Piece(defining, path, (entry, stop)))
        room = tracer.room - len(path)
        stuck = len(pieces) >= _MOST_EMPTY and all(len(p.path) <= 2 for p in pieces[-_MOST_EMPTY:])
        if crossing is None or stuck or room <= 0:
            return pieces
        tracer, entry = Tracer(crossing[0], crossing[1], tracer.home, room), Stop(End.BORDER)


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
