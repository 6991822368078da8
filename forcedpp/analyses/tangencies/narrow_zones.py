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
from forcedpp.analyses.tangencies import onsets
from forcedpp.analyses.tangencies.crossings import Look, Manifolds, Pair, Passage
from forcedpp.analyses.tangencies.onsets import LENGTH, Gap, Outcome, resolve
from forcedpp.analyses.tangencies.plane import Plane
from forcedpp.analyses.tangencies.pursuit import connected
from forcedpp.analyses.tangencies.saddles import SaddleBranch

# The places that are put between two, and how often. A manifold that only comes into a gate's
# reach between them gets the last number of rounds to show a change of side.
_BETWEEN, _ROUNDS, _BLIND_ROUNDS = 5, 6, 2
# An orbit that misses a gate by this share of its radius is a guess at a connecting orbit.
_CLOSE = 0.03


@dataclass(frozen=True)
class Job:
    plane: Plane
    saddles: list[SaddleBranch]
    low: Look
    high: Look
    pair: Pair
    work: float


def side_of(look: Look, pair: Pair) -> float:
    return np.sign(look.misses[pair].miss) if pair in look.misses else 0.0


def hunt(job: Job) -> Outcome:
    meter = Meter.of(job.plane.study.system, job.work)
    with np.errstate(all="ignore"):
        outcome = _hunt(job, meter)
    outcome.work = job.work - meter.left
    return outcome


def _hunt(job: Job, meter: Meter) -> Outcome:
    numbers = sorted({job.pair.source, job.pair.target})
    saddles, low, high = [job.saddles[k] for k in numbers], job.low, job.high
    own = job.pair._replace(source=numbers.index(job.pair.source), target=numbers.index(job.pair.target))
    ends = np.array([low.place, high.place])
    for done in range(1, _ROUNDS + 1):
        places = np.linspace(*ends, _BETWEEN + 2)
        looks = Manifolds(job.plane, saddles, places).look(LENGTH, meter, [own.source])
        changes = [(a, b) for a, b in pairwise(looks) if side_of(a, own) != side_of(b, own)]
        turns = [(a, b) for a, b in changes if side_of(a, own) * side_of(b, own)]
        guesses = [(look, look.crossings[own]) for look in looks if own in look.crossings]
        near = [(look, look.misses[own]) for look in (turns[0] if turns else ())]
        guesses += sorted((g for g in near if abs(g[1].miss) < _CLOSE), key=lambda g: abs(g[1].miss))
        for look, passage in guesses[:1]:
            manifolds = Manifolds(job.plane, saddles, np.array([look.place]))
            connection = connected(job.plane, manifolds.witness(own, passage), meter)
            if connection and low.place < connection.place[0] < high.place:
                return _both_edges(job, connection, meter)
        if not (turns or changes and done < _BLIND_ROUNDS):
            return Outcome()
        ends = np.array([look.place for look in (turns or changes)[0]])
    # A side can also change where another stretch of the manifold comes into reach.
    return Outcome(gaps=[Gap(job.pair, float(ends.mean()), End.STALLED)] if guesses else [])


def _both_edges(job: Job, connection: Connection, meter: Meter) -> Outcome:
    inner = Look(float(connection.place[0]), [], {job.pair: Passage(0.0, 0)})
    whole = Outcome()
    for outer in job.low, job.high:
        known = {job.pair: connection}
        part = resolve(onsets.Job(job.plane, job.saddles, inner, outer, [job.pair], meter.left, known))
        whole.onsets, whole.gaps = whole.onsets + part.onsets, whole.gaps + part.gaps
        meter.left -= part.work
    return whole
