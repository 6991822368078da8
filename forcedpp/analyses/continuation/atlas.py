"""The growing collection of curves: seeds become curves, whose points give further seeds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from forcedpp.analyses.continuation.algebra import norm
from forcedpp.analyses.continuation.arcs import Path, lie_on
from forcedpp.analyses.continuation.assembly import assemble, extended
from forcedpp.analyses.continuation.points import cycle_distance, distinct
from forcedpp.analyses.continuation.records import BRANCH_POINTS, Curve, End, Kind, Point, Seed
from forcedpp.analyses.continuation.settling import unknown
from forcedpp.analyses.continuation.shooting import Shooting
from forcedpp.analyses.continuation.study import Study
from forcedpp.analyses.continuation.switching import offspring
from forcedpp.analyses.continuation.tongues import tongues_on
from forcedpp.analyses.continuation.walking import walk
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.metric import nearest_turn

# A curve that stopped short of a singular point is joined to one this near in place and in state.
_JOINED_PLACE, _JOINED_CYCLE = 5e-3, 0.3
# A job hands its seeds back after so many curves, so that they are stored and progress shows.
_CURVES_IN_A_JOB = 12
# The points of a curve that are looked for on another, to tell whether it repeats that.
_COMPARED = 16
# A place this near an edge is on it, and a scaled coefficient this small is zero.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Job:
    """The seeds of one kind and period. They may share a curve, so they are taken in turn."""

    study: Study
    seeds: list[Seed]
    known: list[Path]
    room: int


@dataclass(frozen=True)
class Harvest:
    curves: list[Curve]
    seeds: list[Seed]
    roots: list[Point]
    skipped: bool  # a new seed, for which there was no room


def follow(job: Job) -> Harvest:
    study, known = job.study, list(job.known)
    curves: list[Curve] = []
    seeds: list[Seed] = []
    roots: list[Point] = []
    skipped = False
    with np.errstate(all="ignore"):
        for start in unknown(study, job.seeds, known):
            if len(curves) >= job.room:
                skipped = True
                break
            if len(curves) >= _CURVES_IN_A_JOB:
                seeds += job.seeds
                break
            curve = assemble(walk(start))
            if len(curve.values) < 2:
                continue
            seeds += offspring(study, curve)
            if curve.kind == Kind.NEIMARK_SACKER:
                for root, edges in tongues_on(study, curve):
                    roots.append(root)
                    seeds += edges
            if start.seed.origin is not None:
                curve = extended(study, curve, start.seed.origin, 0)
            curves.append(curve)
            known.append(Path(curve.values, curve.tangents))
    return Harvest(curves, seeds, roots, skipped)


@dataclass
class Atlas:
    study: Study
    curves: list[Curve] = field(default_factory=list)
    roots: list[Point] = field(default_factory=list)
    skipped: bool = False

    def grow(self, seeds: Iterable[Seed], runner: Runner) -> Iterator[None]:
        """Follow the seeds and all that issues from them, pausing after each round of jobs."""
        waiting = list(seeds)
        while waiting:
            groups: dict[tuple[int, Kind], list[Seed]] = {}
            # Seeds with an origin go first: their curves then start exactly there. For the same
            # reason a period waits for its half.
            periods = {seed.period for seed in waiting}
            held = {max(2 * period, 1) for period in periods}
            for seed in sorted(waiting, key=lambda seed: seed.origin is None):
                groups.setdefault((seed.period, _family(seed.kind)), []).append(seed)
            jobs = [self._job(groups[key]) for key in sorted(groups) if key[0] not in held]
            waiting = [seed for seed in waiting if seed.period in held]
            label = "branches" if self.study.window.dimension == 1 else "curves"
            label += f" ({len(self.curves)} so far)" if self.curves else ""
            for harvest in runner.map(follow, jobs, label):
                self.curves += harvest.curves
                self.roots += harvest.roots
                self.skipped |= harvest.skipped
                waiting += harvest.seeds
            yield

    def _job(self, seeds: list[Seed]) -> Job:
        key = seeds[0].period, _family(seeds[0].kind)
        known = [
            Path(c.values, c.tangents) for c in self.curves if (c.period, _family(c.kind)) == key
        ]
        return Job(self.study, seeds, known, self.study.limits.max_curves - len(self.curves))

    def points(self) -> list[Point]:
        return distinct(self.study, [point for curve in self.curves for point in curve.points])

    def joined(self) -> list[Curve]:
        """Return the curves, with each end that stopped just short of a known point moved to it."""
        targets, curves = self.points() + self.roots, []
        with np.errstate(all="ignore"):
            merged = _merged(self.study, self.curves)
        for curve in merged:
            for end in (0, -1):
                if (values := self._target(curve, end, targets)) is not None:
                    with np.errstate(all="ignore"):
                        curve = extended(self.study, curve, values, end)
            curves.append(curve)
        return sorted(curves, key=lambda curve: (curve.period, list(Kind).index(curve.kind)))

    def _target(self, curve: Curve, end: int, points: list[Point]) -> np.ndarray | None:
        shooting, values = Shooting(self.study, curve.period), curve.values[end].copy()
        cycle, place = shooting.cycles(values), values[shooting.place]
        for point in sorted(points, key=lambda point: norm(point.place - place)):
            if norm(point.place - place) > _JOINED_PLACE:
                break
            if not _can_end_at(curve, curve.ends[end], point):
                continue
            if curve.ends[end] != End.SINGULAR_EDGE:
                repeated = np.tile(point.cycle, (len(cycle) // len(point.cycle), 1))
                distance, shift = cycle_distance(self.study, curve.period, cycle, repeated)
                if distance > _JOINED_CYCLE:
                    continue
                repeated = np.roll(repeated, -shift * self.study.pieces, axis=0)
                cycle[...] = nearest_turn(repeated, cycle, self.study.metric.turns)
            place[...] = point.place
            return values
        return None


def _merged(study: Study, curves: list[Curve]) -> list[Curve]:
    """Drop each curve that another holds. One that stopped early is traced again from beyond."""
    kept = list(curves)
    for curve in curves:
        at = next(i for i, each in enumerate(kept) if each.values is curve.values)
        shooting, inner = Shooting(study, curve.period), curve.values[1:-1]
        for i, other in enumerate(kept):
            alike = (other.period, _family(other.kind)) == (curve.period, _family(curve.kind))
            if i == at or not alike or not len(inner):
                continue
            paths = [Path(other.values, other.tangents)]
            if lie_on(shooting, paths, inner[:: 1 + len(inner) // _COMPARED]).all():
                kept[i] = replace(other, points=other.points + kept[at].points)
                del kept[at]
                break
    return [curve for curve in kept if not _is_continuum(study, curve)]


def _is_continuum(study: Study, curve: Curve) -> bool:
    """Tell an edge of the window on which the cycles are not isolated, as where a rate is zero."""
    places = curve.values[:, Shooting(study, curve.period).place]
    on_edge = (np.abs(np.abs(places - 0.5) - 0.5) < _ROUNDING).all(axis=0).any()
    order = 1 if curve.kind == Kind.FOLD else 2
    curved = np.abs(curve.coefficients) * study.scales.max() ** order > _ROUNDING
    if curve.kind == Kind.NEIMARK_SACKER:
        return bool(on_edge and np.median(1 - np.cos(curve.angles)) < _ROUNDING)
    return bool(on_edge and curve.kind in (Kind.FOLD, Kind.PITCHFORK) and curved.mean() < 0.5)


def _can_end_at(curve: Curve, reason: End, point: Point) -> bool:
    if reason == End.SHRINKS:
        return point.period == 0 and point.kind != Kind.FOLD
    if reason == End.SINGULAR_EDGE:
        return (curve.kind, point.kind, point.period) == (Kind.FOLD, Kind.TONGUE_ROOT, curve.period)
    shorter = 0 < point.period < curve.period and curve.period % point.period == 0
    return reason == End.PERIOD_DROPS and shorter and point.kind != Kind.FOLD


def _family(kind: Kind) -> Kind:
    return Kind.TRANSCRITICAL if kind in BRANCH_POINTS else kind
