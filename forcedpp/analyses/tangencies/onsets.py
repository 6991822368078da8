"""The tangencies at which manifolds begin to cross, between two places of a line.

A crossing is followed to its tangency, and longer manifolds are grown just beyond that. If they
still cross, the same is done with that crossing. One tangency sets off the crossings of other
pairs, whose own tangencies pile up on it; those are not listed.
"""

from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import FAILURES, End
from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.tangencies.boundary_problem import Condition
from forcedpp.analyses.tangencies.connections import Connection
from forcedpp.analyses.tangencies.crises import Verdict, verdict_on
from forcedpp.analyses.tangencies.crossings import Look, Pair, Passage, Tangle, closure
from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.analyses.tangencies.pursuit import Tangency, connected, pursued
from forcedpp.analyses.tangencies.saddles import SaddleBranch
from forcedpp.analyses.tangencies.unfolding import Unfolding, unfolded

# The lengths to which manifolds are grown: all along a line, and where they seem not to cross.
LENGTH, LONGER = 12.0, 48.0
# And that of the manifold whose tangency is about to be called the first.
_LONGEST = 200.0
# Beyond a tangency, manifolds are grown where its lobes have withdrawn by this share of themselves.
_BEYOND = 0.003
# A pair whose tangencies go on after so many has no first one within reach.
_MOST_TRIES = 6


class Role(StrEnum):
    """A tangency's place among those of its pair of manifolds, as the parameter rises."""

    FIRST = "first"
    LAST = "last"
    INNER = "inner"  # there were ever more beyond it, or the budget left that open

    @classmethod
    def outermost(cls, heading: int) -> "Role":
        return cls.LAST if heading > 0 else cls.FIRST


@dataclass(frozen=True)
class Onset:
    pair: Pair
    tangency: Tangency
    side: int  # its crossings lie above its place, or below; 0 if the manifolds can't be parted
    point: np.ndarray  # the state at which they touch
    reach: float  # the distance on the line within which another tangency is not told from it
    verdict: Verdict
    role: Role

    @classmethod
    def of(
        cls,
        plane: PlanarMap,
        pair: Pair,
        tangency: Tangency,
        unfolding: Unfolding | None,
        side: int,
        role: Role,
        meter: Meter,
    ) -> "Onset":
        orbit, reach = tangency.connection.orbit, abs(unfolding.opening) if unfolding else 0.0
        point = plane.states(unfolding.point) if unfolding else orbit[len(orbit) // 2]
        return cls(
            pair, tangency, side, point, reach, verdict_on(plane, tangency, unfolding, meter), role
        )


@dataclass(frozen=True)
class Gap:
    """Manifolds begin to cross near a place, but the first tangency was not reached."""

    pair: Pair
    place: float
    reason: End


@dataclass(frozen=True)
class OnsetJob:
    """The `pairs` cross at the `inner` place, and not at the `outer` one."""

    plane: PlanarMap
    saddles: list[SaddleBranch]
    inner: Look
    outer: Look
    pairs: list[Pair]
    work: float
    known: dict[Pair, Connection] = field(default_factory=dict)  # orbits at the inner place


@dataclass
class Resolved:
    onsets: list[Onset] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    work: float = 0.0


def resolve(job: OnsetJob) -> Resolved:
    with np.errstate(all="ignore"):
        return _Resolver(job).run()


@dataclass(frozen=True)
class _Lead:
    """The furthest tangency of a pair so far. It `is_first` once nothing is seen beyond it."""

    tangency: Tangency
    tries: int
    is_first: bool = False


class _Resolver:
    """Takes the tangencies from the outer place inwards, since each sets off some later ones."""

    def __init__(self, job: OnsetJob) -> None:
        self.job, self.plane, self.outcome = job, job.plane, Resolved()
        self.meter = Meter.of(job.plane.study.system, job.work)
        self.heading = 1 if job.outer.place > job.inner.place else -1
        self.leads: dict[Pair, _Lead] = {}
        self.failures: dict[Pair, Gap] = {}
        self.beyond = set(job.outer.crossings)  # what crosses beyond all the leads

    def run(self) -> Resolved:
        job = self.job
        inner = Tangle(job.plane, job.saddles, np.array([job.inner.place]))
        for pair in job.pairs:
            self._pursue(pair, inner, job.inner.crossings[pair])
        while self.leads:
            places = {pair: self.heading * lead.tangency.place for pair, lead in self.leads.items()}
            self._examine(max(places, key=places.__getitem__))
        explained = closure(self.beyond)
        self.outcome.gaps += [gap for pair, gap in self.failures.items() if pair not in explained]
        self.outcome.work = job.work - self.meter.left
        return self.outcome

    def _pursue(self, pair: Pair, manifolds: Tangle, passage: Passage) -> None:
        found: Tangency | End = End.BUDGET
        if self.meter.left > 0:
            start = self.job.known.get(pair) if pair not in self.leads else None
            start = start or connected(self.plane, manifolds.witness(pair, passage), self.meter)
            found = pursued(self.plane, start, self.heading, self.meter) if start else End.STALLED
        former = self.leads.pop(pair, None)
        if isinstance(found, End):
            if found in FAILURES:
                self.failures[pair] = Gap(pair, float(manifolds.places[0]), found)
            return
        lead = _Lead(found, former.tries if former else 0)
        # A crossing that leads no further was the error of a gate or of a manifold.
        if former and not found.lies_beyond(former.tangency.place, self.heading):
            lead = replace(former, is_first=True)
        if 0 <= lead.tangency.place <= 1:
            self.leads[pair] = lead

    def _examine(self, pair: Pair) -> None:
        lead = self.leads[pair]
        unfolding = unfolded(self.plane, lead.tangency, self.meter)
        is_thin = lead.tangency.condition == Condition.PHASE
        is_first = True
        if not (lead.is_first or is_thin):
            move = abs(unfolding.move(_BEYOND)) if unfolding else 0.0
            place = lead.tangency.place + self.heading * max(move, 10 * lead.tangency.error)
            manifolds = Tangle(self.plane, self.job.saddles, np.array([place]))
            sources = {each.source for each in self.leads}
            crossings = manifolds.look(LONGER, self.meter, sources)[0].crossings
            unsure = {each for each, other in self.leads.items() if not other.is_first}
            if not crossings.keys() & unsure:
                crossings |= manifolds.look(_LONGEST, self.meter, [pair.source])[0].crossings
            again = sorted(crossings.keys() & unsure)
            if again and lead.tries < _MOST_TRIES:
                self.leads[pair] = replace(lead, tries=lead.tries + 1)
                for other in again:
                    self._pursue(other, manifolds, crossings[other])
                return
            is_first = not again and self.meter.left > 0
            self.beyond |= crossings.keys() - self.leads.keys()
        if pair not in closure(self.beyond):
            side, role = 0 if is_thin else -self.heading, Role.outermost(self.heading)
            role = role if is_first else Role.INNER
            onset = Onset.of(self.plane, pair, lead.tangency, unfolding, side, role, self.meter)
            self.outcome.onsets.append(onset)
        self._pass(pair)

    def _pass(self, pair: Pair) -> None:
        """Go inwards past a pair's first tangency, and drop the leads of all that it sets off."""
        self.beyond = closure(self.beyond | {pair})
        self.leads = {other: lead for other, lead in self.leads.items() if other not in self.beyond}
