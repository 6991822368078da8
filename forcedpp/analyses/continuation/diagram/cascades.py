"""Chains of period doublings along one parameter, and their Feigenbaum ratios."""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.overlap import cycle_distance
from forcedpp.analyses.continuation.bifurcations.points import strobes_of
from forcedpp.analyses.continuation.bifurcations.records import Curve, Point
from forcedpp.analyses.continuation.bifurcations.study import Study

# A doubled branch ends at its flip to within this, in place and in state.
_ATTACHED = 1e-6


@dataclass(frozen=True)
class Cascade:
    periods: list[int]  # of the cycles that double
    values: list[float]  # of the parameter

    @property
    def ratios(self) -> list[float]:
        gaps = np.diff(self.values)
        return (gaps[:-1] / gaps[1:]).tolist()

    @property
    def accumulation(self) -> float:
        """Return where the doublings would end if the last ratio held from there on."""
        return self.values[-1] + (self.values[-1] - self.values[-2]) / (self.ratios[-1] - 1)


def cascades(study: Study, branches: list[Curve]) -> list[Cascade]:
    """Return each chain of three or more flips of attractors, one on the branch of the last."""
    flips = [
        p for branch in branches for p in branch.points if p.kind == Kind.FLIP and p.attracting
    ]
    following = {id(flip): _next_flip(study, flip, branches) for flip in flips}
    later = {id(flip) for flip in following.values()}
    found = []
    for flip in (flip for flip in flips if id(flip) not in later):
        chain = [flip]
        while after := following.get(id(chain[-1])):
            chain.append(after)
        if len(chain) >= 3:
            values = [float(study.window.varied(point.place)[0]) for point in chain]
            found.append(Cascade([point.period for point in chain], values))
    return found


def _next_flip(study: Study, flip: Point, branches: list[Curve]) -> Point | None:
    doubled = np.tile(strobes_of(study, flip), (2, 1))
    for branch in (branch for branch in branches if branch.period == 2 * flip.period):
        strobes, places = branch.profile.strobes, branch.profile.places[:, 0]
        for end, order in ((0, 1), (-1, -1)):
            apart = cycle_distance(study, strobes[end], doubled)[0]
            if max(apart, abs(places[end] - flip.place[0])) < _ATTACHED:
                return _first_flip(branch, places[::order])
    return None


def _first_flip(branch: Curve, places: np.ndarray) -> Point | None:
    """Return the flip that comes first among these rows. A merged branch lists them in no order."""
    flips = (p for p in branch.points if p.kind == Kind.FLIP and p.attracting)
    return min(flips, key=lambda flip: int(np.abs(places - flip.place[0]).argmin()), default=None)
