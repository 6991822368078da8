"""The tangencies along some lines, from where the crossings of their saddles' manifolds change."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import End
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.transects import Meter, Transect
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.tangencies import horseshoes, narrow_zones, onsets
from forcedpp.analyses.tangencies.crises import CRISES, Effect
from forcedpp.analyses.tangencies.crossings import Look, Pair, Tangle, closure
from forcedpp.analyses.tangencies.narrow_zones import ZoneJob, side_of
from forcedpp.analyses.tangencies.onsets import LENGTH, LONGER, Gap, Onset, OnsetJob, Resolved
from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.analyses.tangencies.saddles import LEAST_RATE, SaddleBranch, saddle_branches

# At a budget of 1: the saddles of a line, by the number of varied parameters, and the work of a
# single line, which is about half a minute's.
_SADDLES, WORK = {("map", 1): 10, ("flow", 1): 6, ("map", 2): 6, ("flow", 2): 4}, 6e8
# One change of the crossings may take this share of that, and so many are resolved at a time.
_FOR_A_CHANGE, _AT_A_TIME = 0.25, 4
# Manifolds are grown at even places, and at the second number of them at least along each saddle.
_PLACES, _PLACES_OF_A_SADDLE, _PLACES_IN_A_JOB = 25, 12, 12
# And near each end of a saddle, where its rates are these multiples of the least.
_NEAR_ENDS = (3, 20)
# So many times, longer manifolds are grown beside each change, which may move that on.
_MOST_LENGTHENINGS = 6
# Manifolds part by exp(-c / rate), so a zone is narrow only if both multipliers of its target are
# within this factor of 1.
_WEAK = 1000.0
# A crisis that comes short of a tangency is sought with so many more saddles, from this share of
# the way back on.
_FURTHER_SADDLES, _SHORT_OF = 12, 0.01
# Tangencies at places this near, beside their errors, are one, or mirror images.
_SAME_PLACE = 1e-9


@dataclass
class TangencyLine:
    plane: PlanarMap
    saddles: list[SaddleBranch]  # those that were tried
    untried: list[SaddleBranch]
    weak: int  # the saddles whose multipliers stay too near 1
    work: float  # what is left
    looks: list[Look] = field(default_factory=list)
    onsets: list[Onset] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    is_cut_short: bool = False

    def changes(self) -> Iterator[tuple[Look, Look, list[Pair]]]:
        """Yield neighbours, with the pairs that cross at the first and not at the second."""
        for neighbours in pairwise(self.looks):
            for inner, outer in neighbours, neighbours[::-1]:
                there = set(outer.saddles)
                if pairs := [p for p in inner.lost_at(outer) if {p.source, p.target} <= there]:
                    yield inner, outer, pairs

    def periods(self, pair: Pair) -> tuple[int, int]:
        return self.saddles[pair.source].period, self.saddles[pair.target].period


@dataclass(frozen=True)
class _Looking:
    plane: PlanarMap
    saddles: list[SaddleBranch]
    places: np.ndarray
    length: float
    work: float
    sources: list[int] | None = None


def _look(job: _Looking) -> tuple[list[Look], float]:
    meter = Meter.of(job.plane.study.system, job.work)
    with np.errstate(all="ignore"):
        looks = Tangle(job.plane, job.saddles, job.places).look(job.length, meter, job.sources)
    return looks, job.work - meter.left


def _resolve(job: OnsetJob | ZoneJob) -> Resolved:
    return onsets.resolve(job) if isinstance(job, OnsetJob) else narrow_zones.hunt(job)


@np.errstate(all="ignore")
def find_tangencies(
    whole: Study, transects: list[Transect], budget: float, runner: Runner
) -> list[TangencyLine]:
    work, lines = budget * WORK / len(transects) ** 0.75, []
    most = math.ceil(_SADDLES[whole.system.model.kind, whole.window.dimension] * math.sqrt(budget))
    for transect in transects:
        study = transect.study(whole)
        saddles = saddle_branches(study, transect.branches)
        strong = [saddle for saddle in saddles if saddle.rates.max() > LEAST_RATE]
        plane = PlanarMap.of(study, [saddle.cycles for saddle in strong[:most]])
        lines.append(
            TangencyLine(plane, strong[:most], strong[most:], len(saddles) - len(strong), work)
        )
    _grow(lines, runner)
    _lengthen(lines, runner)
    waiting = [_jobs(line, _FOR_A_CHANGE * work) for line in lines]
    while due := [
        (line, job) for line, jobs in zip(lines, waiting, strict=True) for job in _take(line, jobs)
    ]:
        label = f"tangencies ({sum(len(line.onsets) for line in lines)} so far)"
        outcomes = runner.map(_resolve, [job for _, job in due], label)
        for (line, _), outcome in zip(due, outcomes, strict=True):
            line.work, line.gaps = line.work - outcome.work, line.gaps + outcome.gaps
            line.onsets += outcome.onsets
    _find_earlier(lines, _FOR_A_CHANGE * work, runner)
    _find_horseshoes(lines, _FOR_A_CHANGE * work, runner)
    for line, jobs in zip(lines, waiting, strict=True):
        line.onsets = sorted(_distinct(line), key=lambda onset: onset.tangency.place)
        line.is_cut_short = bool(jobs) or line.work <= 0
        left = (job for job in jobs if isinstance(job, OnsetJob))
        line.gaps += [Gap(job.pairs[0], job.inner.place, End.BUDGET) for job in left]
    return lines


def _find_earlier(lines: list[TangencyLine], work: float, runner: Runner) -> None:
    """Where a crisis comes just short of a tangency, look between them with further saddles."""
    due = []
    for line in (line for line in lines if line.work > 0):
        for onset in (o for o in line.onsets if o.verdict.effect == Effect.EARLIER and o.side):
            more = [s for s in line.untried if s.holds(np.array(onset.tangency.place))][
                :_FURTHER_SADDLES
            ]
            line.untried = [s for s in line.untried if not any(s is other for other in more)]
            line.saddles = line.saddles + more
            ends = onset.tangency.place - onset.side * onset.verdict.bracket * np.array(
                [_SHORT_OF, 1]
            )
            due.append((line, (line.plane, line.saddles, ends, work)))
    outcomes = runner.map(_between, [job for _, job in due], "crises") if due else []
    for (line, _), outcome in zip(due, outcomes, strict=True):
        line.onsets += [onset for onset in outcome.onsets if onset.verdict.effect in CRISES]
        line.work -= outcome.work


def _find_horseshoes(lines: list[TangencyLine], work: float, runner: Runner) -> None:
    """Seek the last tangencies of the shortest saddles, whose horseshoe holds the others."""
    due = []
    for line in (line for line in lines if line.work > 0 and line.looks):
        for heading, look in (-1, line.looks[0]), (1, line.looks[-1]):
            shortest = (line.saddles[0].period,) * 2
            if pairs := sorted(pair for pair in look.crossings if line.periods(pair) == shortest):
                saddles = [saddle for saddle in line.saddles if saddle.period == shortest[0]]
                job = horseshoes.HorseshoeJob(
                    line.plane, saddles, look.place, heading, 1 / (_PLACES - 1), pairs, work
                )
                due.append((line, job))
    outcomes = runner.map(horseshoes.complete, [job for _, job in due], "horseshoes") if due else []
    for (line, _), outcome in zip(due, outcomes, strict=True):
        line.onsets, line.work = line.onsets + outcome.onsets, line.work - outcome.work


def _between(job: tuple[PlanarMap, list[SaddleBranch], np.ndarray, float]) -> Resolved:
    plane, saddles, ends, work = job
    (inner, outer), spent = _look(_Looking(plane, saddles, ends, LONGER, work))
    outcome = onsets.resolve(OnsetJob(plane, saddles, inner, outer, inner.lost_at(outer), work))
    outcome.work += spent
    return outcome


def _places(saddles: list[SaddleBranch]) -> np.ndarray:
    places = np.linspace(0, 1, _PLACES)
    for saddle in saddles:
        rows = np.arange(len(saddle.places))
        fine, rates = (
            np.interp(np.linspace(0, rows[-1], 2000), rows, v)
            for v in (saddle.places, saddle.rates)
        )
        for strong in (fine[rates > multiple * LEAST_RATE] for multiple in _NEAR_ENDS):
            places = np.concatenate([places, strong[:1], strong[-1:]])
        if saddle.holds(np.unique(places)).sum() < _PLACES_OF_A_SADDLE:
            places = np.append(places, np.linspace(fine[0], fine[-1], _PLACES_OF_A_SADDLE)[1:-1])
    places = np.unique(places)
    return places[np.any([saddle.holds(places) for saddle in saddles], axis=0)]


def _grow(lines: list[TangencyLine], runner: Runner) -> None:
    due = [
        (line, _Looking(line.plane, line.saddles, some, LENGTH, line.work))
        for line in lines
        if line.saddles and len(places := _places(line.saddles))
        for some in np.array_split(places, math.ceil(len(places) / _PLACES_IN_A_JOB))
    ]
    results = runner.map(_look, [job for _, job in due], "manifolds") if due else []
    for (line, _), (looks, work) in zip(due, results, strict=True):
        line.looks, line.work = line.looks + looks, line.work - work


def _lengthen(lines: list[TangencyLine], runner: Runner) -> None:
    """Make sure of the side of each change on which the manifolds seem not to cross."""
    done: set[tuple[int, int]] = set()
    for _ in range(_MOST_LENGTHENINGS):
        due = []
        for line in (line for line in lines if line.work > 0):
            for _, outer, pairs in line.changes():
                if sources := sorted(
                    {p.source for p in pairs if (id(outer), p.source) not in done}
                ):
                    done |= {(id(outer), source) for source in sources}
                    job = _Looking(
                        line.plane,
                        line.saddles,
                        np.array([outer.place]),
                        LONGER,
                        line.work,
                        sources,
                    )
                    due.append((line, outer, job))
        results = runner.map(_look, [job for *_, job in due], "longer manifolds") if due else []
        for (line, outer, _), ((look,), work) in zip(due, results, strict=True):
            outer.crossings, line.work = look.crossings | outer.crossings, line.work - work


def _jobs(line: TangencyLine, work: float) -> list[OnsetJob | ZoneJob]:
    """Return the jobs of a line: those of the shortest periods first, and then the surest."""
    ranked: list[tuple[tuple[int, float], OnsetJob | ZoneJob]] = []
    for inner, outer, pairs in line.changes():
        rank = min(sum(line.periods(pair)) for pair in pairs), 0.0
        ranked.append((rank, OnsetJob(line.plane, line.saddles, inner, outer, pairs, work)))
    for low, high in pairwise(line.looks):
        crossing = closure(low.crossings) | closure(high.crossings)
        for pair in sorted((low.misses.keys() | high.misses.keys()) - crossing):
            target, sides = line.saddles[pair.target], (side_of(low, pair), side_of(high, pair))
            moduli = [np.interp(low.place, target.places, m) for m in np.abs(target.multipliers.T)]
            is_weak = max(moduli[0], 1 / max(moduli[1], 1e-300)) < _WEAK
            exists = {pair.source, pair.target} <= set(low.saddles) & set(high.saddles)
            if exists and is_weak and sides[0] != sides[1]:
                miss = min(
                    abs(look.misses[pair].miss) for look in (low, high) if pair in look.misses
                )
                job = ZoneJob(line.plane, line.saddles, low, high, pair, work)
                ranked.append(((sum(line.periods(pair)), 1 + miss), job))
    return [job for _, job in sorted(ranked, key=lambda each: each[0])]


def _take(line: TangencyLine, jobs: list[OnsetJob | ZoneJob]) -> list[OnsetJob | ZoneJob]:
    return [jobs.pop(0) for _ in range(min(len(jobs), _AT_A_TIME * (line.work > 0)))]


def _distinct(line: TangencyLine) -> list[Onset]:
    """Return the outermost of those that can't be told apart, as where they pile up on it."""
    kept: list[Onset] = []

    def outwardness(onset: Onset) -> tuple[float, int]:
        return round(onset.side * onset.tangency.place / _SAME_PLACE), len(
            onset.tangency.connection.orbit
        )

    for onset in sorted(line.onsets, key=outwardness):
        for other in kept:
            reach = max(onset.reach, other.reach) * (onset.pair.target == other.pair.target)
            reach += _SAME_PLACE + onset.tangency.error + other.tangency.error
            if (
                onset.side == other.side
                and abs(onset.tangency.place - other.tangency.place) <= reach
            ):
                break
        else:
            kept.append(onset)
    return kept
