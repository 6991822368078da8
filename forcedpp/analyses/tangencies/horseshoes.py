"""The last tangency of manifolds that go on crossing, at which a horseshoe becomes complete.

Each crossing at the end of a line is followed back to the tangency at which it was born. The last
of those is the last of all if it belongs to a short orbit, and none of many longer ones comes
later. Where tangencies go on, ever longer orbits are born ever later.
"""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import End
from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.tangencies.crossings import Pair, Passage, Tangle
from forcedpp.analyses.tangencies.onsets import Onset, Resolved, Role
from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.analyses.tangencies.pursuit import Tangency, connected, pursued
from forcedpp.analyses.tangencies.saddles import SaddleBranch
from forcedpp.analyses.tangencies.unfolding import unfolded

# The length of a manifold; the crossings on it that count as short; and the longer ones that are
# followed.
_LENGTH, _SHORT, _LONGER = 800.0, 8, 40
# That none is born in the last stretch of a line means little, unless so many are in as long a
# stretch before it. If tangencies went on, the chance of that would be about 1 in 2 to this power.
_BIRTHS = 7


@dataclass(frozen=True)
class HorseshoeJob:
    """The `pairs` cross at a `place` that is the last in the direction `heading`."""

    plane: PlanarMap
    saddles: list[SaddleBranch]
    place: float
    heading: int
    spacing: float  # of the places: a shorter stretch with no tangency is no sign that they end
    pairs: list[Pair]
    work: float


def complete(job: HorseshoeJob) -> Resolved:
    meter = Meter.of(job.plane.study.system, job.work)
    with np.errstate(all="ignore"):
        onset = _last(job, meter)
    return Resolved([onset] if onset else [], work=job.work - meter.left)


def _last(job: HorseshoeJob, meter: Meter) -> Onset | None:
    plane, manifolds = job.plane, Tangle(job.plane, job.saddles, np.array([job.place]))
    passages = {pair: manifolds.passages(pair, _LENGTH, meter) for pair in job.pairs}

    def later(pair: Pair, passage: Passage, place: float) -> Tangency | End:
        """Return a crossing's tangency if that comes later than a place, and else why not."""
        if meter.left < 0:
            return End.BUDGET
        if not (start := connected(plane, manifolds.witness(pair, passage), meter)):
            return End.BUDGET if meter.left < 0 else End.STALLED
        found = pursued(plane, start, -job.heading, meter, place)
        if isinstance(found, End) or found.lies_beyond(place, job.heading):
            return found
        return End.EDGE

    last, place = None, np.nan
    for pair, own in passages.items():
        for passage in own[:_SHORT]:
            if isinstance(found := later(pair, passage, place), Tangency):
                last, place = (pair, found), found.place
    if not last or not 0 <= place <= 1 or abs(job.place - place) < job.spacing:
        return None
    pair, tangency = last
    if len(longer := passages[pair][_SHORT:]) < _LONGER:
        return None
    mirrored, births = 2 * place - job.place, 0
    for passage in longer[:: len(longer) // _LONGER][::-1]:
        found = later(pair, passage, mirrored)
        if isinstance(found, Tangency):
            if found.lies_beyond(place, job.heading):
                return None
            births += 1
        elif found == End.BUDGET:
            return None
    if births < _BIRTHS and 0 <= mirrored <= 1:
        return None
    role = Role.outermost(job.heading)
    return Onset.of(
        plane, pair, tangency, unfolded(plane, tangency, meter), job.heading, role, meter
    )
