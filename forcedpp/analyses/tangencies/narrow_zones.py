"""Manifolds that cross only in a narrow zone between two places.

Near a flow, an unstable manifold passes a saddle on one side and then on the other, and crosses
its stable manifold in a zone that may be exponentially thin. The change of side gives it away.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import End
from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.tangencies.connections import Connection
from forcedpp.analyses.tangencies.crossings import Look, Pair, Passage, Tangle
from forcedpp.analyses.tangencies.onsets import LENGTH, Gap, OnsetJob, Resolved, resolve
from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.analyses.tangencies.pursuit import connected
from forcedpp.analyses.tangencies.saddles import SaddleBranch

# The places that are put between two, and how often.
_BETWEEN, _ROUNDS = 5, 6
# A passage that misses by less than the first of these is a guess at a connecting orbit. One that
# misses by more than the second is merely going out of sight.
_CLOSE, _DISTANT = 0.03, 0.5


@dataclass(frozen=True)
class ZoneJob:
    plane: PlanarMap
    saddles: list[SaddleBranch]
    low: Look
    high: Look
    pair: Pair
    work: float


def side_of(look: Look, pair: Pair) -> float:
    return np.sign(look.misses[pair].miss) if pair in look.misses else 0.0


def hunt(job: ZoneJob) -> Resolved:
    meter = Meter.of(job.plane.study.system, job.work)
    with np.errstate(all="ignore"):
        outcome = _hunt(job, meter)
    outcome.work = job.work - meter.left
    return outcome


def _hunt(job: ZoneJob, meter: Meter) -> Resolved:
    numbers = sorted({job.pair.source, job.pair.target})
    saddles, low, high = [job.saddles[k] for k in numbers], job.low, job.high
    own = job.pair._replace(
        source=numbers.index(job.pair.source), target=numbers.index(job.pair.target)
    )
    ends = np.array([low.place, high.place])
    for _ in range(_ROUNDS):
        places = np.linspace(ends[0], ends[1], _BETWEEN + 2)
        looks = Tangle(job.plane, saddles, places).look(LENGTH, meter, [own.source])
        changes = [
            each for each in pairwise(looks) if side_of(each[0], own) != side_of(each[1], own)
        ]
        guesses = [(look, look.crossings[own]) for look in looks if own in look.crossings]
        near = [(look, look.misses[own]) for each in changes for look in each if own in look.misses]
        near.sort(key=lambda each: abs(each[1].miss))
        guesses += [each for each in near if abs(each[1].miss) < _CLOSE]
        for look, passage in guesses[:1]:
            manifolds = Tangle(job.plane, saddles, np.array([look.place]))
            connection = connected(job.plane, manifolds.witness(own, passage), meter)
            if connection and low.place < connection.place[0] < high.place:
                return _both_edges(job, connection, meter)
        turns = [each for each in changes if side_of(each[0], own) * side_of(each[1], own)]
        if not (turns or near and abs(near[0][1].miss) < _DISTANT):
            return Resolved()
        nearest = (each for each in changes if any(look is near[0][0] for look in each))
        ends = np.array([look.place for look in (turns[0] if turns else next(nearest))])
    # A side can also change where another stretch of the manifold comes into sight.
    is_missed = turns and abs(near[0][1].miss) < _CLOSE**2
    return Resolved(gaps=[Gap(job.pair, float(ends.mean()), End.STALLED)] if is_missed else [])


def _both_edges(job: ZoneJob, connection: Connection, meter: Meter) -> Resolved:
    inner = Look(float(connection.place[0]), [], {job.pair: Passage(0.0, 0)})
    whole = Resolved()
    for outer in job.low, job.high:
        known = {job.pair: connection}
        part = resolve(
            OnsetJob(job.plane, job.saddles, inner, outer, [job.pair], meter.left, known)
        )
        whole.onsets, whole.gaps = whole.onsets + part.onsets, whole.gaps + part.gaps
        meter.left -= part.work
    return whole
