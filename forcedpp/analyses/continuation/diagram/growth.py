"""The growing diagram: seeds become curves, whose points give further seeds."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from forcedpp.analyses.continuation.bifurcations.canards import canard_swell
from forcedpp.analyses.continuation.bifurcations.kinds import End, Kind
from forcedpp.analyses.continuation.bifurcations.points import distinct
from forcedpp.analyses.continuation.bifurcations.records import Curve, Point, Seed
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.bifurcations.two_way import Start, walk
from forcedpp.analyses.continuation.diagram.assembly import assemble, extended
from forcedpp.analyses.continuation.diagram.demands import (
    Demand,
    Obstacle,
    demands_of,
    of_multiple,
    place_of,
)
from forcedpp.analyses.continuation.diagram.starts import unknown
from forcedpp.analyses.continuation.diagram.switching import offspring
from forcedpp.analyses.continuation.diagram.tongues import open_tongue, tongues_from
from forcedpp.analyses.jobs import Runner, SerialRunner

# A job hands its seeds back after so many curves, so that they are stored and progress shows.
_CURVES_IN_A_JOB = 12
# Once so many curves have ended as canards, none of a period above 1 is started from a canard, nor
# from any other cycle unless the user has asked for such periods.
_MOST_CANARDS = 2
# Where a perturbation swells by more than this, rounding makes up cycles of its own.
_MOST_SWELL = 1e14


@dataclass(frozen=True)
class Job:
    """The seeds of one kind and period. They may share a curve, so they are taken in turn."""

    study: Study
    seeds: list[Seed]
    known: list[Curve]
    room: int
    canards: int = 0  # the curves of the diagram that have ended so


@dataclass
class Harvest:
    curves: list[Curve] = field(default_factory=list)
    seeds: list[Seed] = field(default_factory=list)
    roots: list[Point] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    skipped: bool = False  # a new seed, for which there was no room

    def add(self, study: Study, curve: Curve, origin: np.ndarray | None) -> None:
        seeds, held = offspring(study, curve)
        self.demands += demands_of(study, held, Obstacle.UNSTABLE)
        if curve.kind == Kind.BRANCH:
            self.demands += [each for point in curve.points for each in of_multiple(study, point)]
        roots, tongues = tongues_from(study, curve)
        self.seeds, self.roots = self.seeds + seeds + tongues, self.roots + roots
        self.curves.append(curve if origin is None else extended(study, curve, origin, 0))


def _canards(curves: list[Curve]) -> int:
    return sum(End.CANARD in curve.ends for curve in curves)


def _is_costly(study: Study, period: int, canards: int) -> bool:
    is_asked_for = study.limits.is_period_given or (study.window.dimension == 1 and not study.rough)
    return canards >= _MOST_CANARDS and period > 1 and not is_asked_for


def _obstacle(start: Start, canards: int) -> Obstacle | None:
    shooting, values = start.defining.shooting, start.point.values[0]
    if _is_costly(shooting.study, shooting.period, canards):
        return Obstacle.COSTLY
    if not (swollen := canard_swell(shooting, values)):
        return None
    if swollen > _MOST_SWELL:
        return Obstacle.IMPRECISE
    return Obstacle.CANARDS if canards >= _MOST_CANARDS and shooting.period > 1 else None


def follow(job: Job) -> Harvest:
    study, harvest = job.study, Harvest()
    known = [piece for curve in job.known for piece in curve.pieces]
    seeds = [seed for seed in job.seeds if seed.kind != Kind.TONGUE_ROOT]
    tried: set[int] = set()
    with np.errstate(all="ignore"):
        for root in (seed for seed in job.seeds if seed.kind == Kind.TONGUE_ROOT):
            if len(harvest.curves) >= job.room:
                return replace(harvest, skipped=True)
            tongue = open_tongue(study, root, job.known + harvest.curves)
            seeds += [seed for seed in tongue.seeds if seed.kind == Kind.FOLD]
            harvest.seeds += [seed for seed in tongue.seeds if seed.kind != Kind.FOLD]
            harvest.demands += tongue.demands
            if tongue.line:
                harvest.add(study, tongue.line, root.origin)
        for seed, start in unknown(study, seeds, known) if seeds else ():
            if len(harvest.curves) >= job.room:
                return replace(harvest, skipped=True)
            if len(harvest.curves) >= _CURVES_IN_A_JOB:
                rest = [replace(each, source=None) for each in seeds if id(each) not in tried]
                return replace(harvest, seeds=harvest.seeds + rest)
            tried.add(id(seed))
            if obstacle := _obstacle(start, job.canards + _canards(harvest.curves)):
                kind, place = start.defining.kind, start.point.values[0, start.defining.place]
                harvest.demands.append(Demand(kind, place, kind, seed.period, obstacle))
                continue
            curve = assemble(walk(start))
            if len(curve.profile.places) > 1:
                harvest.add(study, curve, start.origin)
                known += harvest.curves[-1].pieces
    return harvest


@dataclass
class BifurcationDiagram:
    study: Study
    curves: list[Curve] = field(default_factory=list)
    roots: list[Point] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    waiting: list[Seed] = field(default_factory=list)
    skipped: bool = False

    def grow(self, seeds: list[Seed], runner: Runner, attracting: bool = False) -> Iterator[None]:
        """Follow the seeds and all that issues from them, pausing after each round of jobs.

        With `attracting`, the seeds that involve no attractor are left waiting.
        """
        self._sow(seeds)
        while due := self._due(attracting):
            groups: dict[tuple[int, Kind], list[Seed]] = {}
            # Seeds with an origin go first: their curves then start exactly there.
            for seed in sorted(due, key=lambda seed: seed.origin is None):
                groups.setdefault((seed.period, seed.kind.family), []).append(seed)
            room, canards = self._room, _canards(self.curves)
            jobs = [
                Job(self.study, groups[k], self._alike(*k), room, canards) for k in sorted(groups)
            ]
            label = "branches" if self.study.window.dimension == 1 else "curves"
            label += f" ({len(self.curves)} so far)" if self.curves else ""
            for harvest in runner.map(follow, jobs, label):
                self.skipped |= harvest.skipped or len(harvest.curves) > self._room
                self.curves += harvest.curves[: self._room]
                self.roots += harvest.roots
                self.demands += harvest.demands
                self._sow(harvest.seeds)
            yield

    def complete(self, seeds: list[Seed]) -> None:
        """Follow all the seeds here and now."""
        for _ in self.grow(seeds, SerialRunner()):
            pass

    def _sow(self, seeds: list[Seed]) -> None:
        self.demands += demands_of(self.study, seeds, Obstacle.NEWTON)
        self.waiting += seeds
        canards = _canards(self.curves)
        costly = [_is_costly(self.study, seed.period, canards) for seed in self.waiting]
        self.demands += [
            Demand(
                seed.kind.family,
                place_of(self.study, seed),
                seed.kind.family,
                seed.period,
                Obstacle.COSTLY,
            )
            for seed in compress(self.waiting, costly)
        ]
        self.waiting = list(compress(self.waiting, np.logical_not(costly)))

    def is_costly(self, period: int) -> bool:
        return _is_costly(self.study, period, _canards(self.curves))

    def _due(self, attracting: bool) -> list[Seed]:
        """Take the next round's seeds: those of attractors first, and the low periods first.

        Cycles of period 2k are followed after those of period k, so that each starts at its flip.
        """
        is_first = attracting or any(seed.attracting for seed in self.waiting)
        periods = [seed.period for seed in self.waiting if seed.attracting or not is_first]
        if self.skipped or not periods:
            return []
        limit = min(periods) + (max(min(periods), 1) if self.study.window.dimension == 1 else 1)
        taken = [(s.attracting or not is_first) and s.period < limit for s in self.waiting]
        due = list(compress(self.waiting, taken))
        self.waiting = list(compress(self.waiting, np.logical_not(taken)))
        return due

    @property
    def _room(self) -> int:
        return self.study.limits.max_curves - len(self.curves)

    def _alike(self, period: int, family: Kind) -> list[Curve]:
        return [c for c in self.curves if (c.period, c.kind.family) == (period, family)]

    def explained(self, unmet: Demand) -> Demand:
        """Blame Newton's method only if the seed had its turn."""
        if unmet.obstacle == Obstacle.NEWTON and (self.skipped or self.is_costly(unmet.period)):
            return replace(
                unmet, obstacle=Obstacle.MOST_CURVES if self.skipped else Obstacle.COSTLY
            )
        return unmet

    def points(self) -> list[Point]:
        return distinct(self.study, [point for curve in self.curves for point in curve.points])
