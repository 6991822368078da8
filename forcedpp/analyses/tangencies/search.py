"""The tangencies along some lines, from where the crossings of their saddles' manifolds change."""

import math
from itertools import pairwise

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import End
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.transects import Transect
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.tangencies import horseshoes, narrow_zones, onsets
from forcedpp.analyses.tangencies.crises import CRISES, Effect
from forcedpp.analyses.tangencies.crossings import closure
from forcedpp.analyses.tangencies.lines import (
    PLACES,
    LookJob,
    TangencyLine,
    grow_manifolds,
    lengthen_manifolds,
    take_looks,
)
from forcedpp.analyses.tangencies.narrow_zones import ZoneJob, side_of
from forcedpp.analyses.tangencies.onsets import LONGER, Gap, Onset, OnsetJob, Resolved
from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.analyses.tangencies.saddles import LEAST_RATE, SaddleBranch, saddle_branches

# At a budget of 1: the saddles of a line, by the number of varied parameters, and the work of a
# single line, which is about half a minute's.
_SADDLES, WORK = {("map", 1): 10, ("flow", 1): 6, ("map", 2): 6, ("flow", 2): 4}, 6e8
# One change of the crossings may take this share of that, and so many are resolved at a time.
_FOR_A_CHANGE, _AT_A_TIME = 0.25, 4
# Manifolds part by exp(-c / rate), so a zone is narrow only if both multipliers of its target are
# within this factor of 1.
_WEAK = 1000.0
# A crisis that comes short of a tangency is sought with so many more saddles, from this share of
# the way back on.
_FURTHER_SADDLES, _SHORT_OF = 12, 0.01
# Tangencies at places this near, beside their errors, are one, or mirror images.
_SAME_PLACE = 1e-9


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
    grow_manifolds(lines, runner)
    lengthen_manifolds(lines, runner)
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
                    line.plane, saddles, look.place, heading, 1 / (PLACES - 1), pairs, work
                )
                due.append((line, job))
    outcomes = runner.map(horseshoes.complete, [job for _, job in due], "horseshoes") if due else []
    for (line, _), outcome in zip(due, outcomes, strict=True):
        line.onsets, line.work = line.onsets + outcome.onsets, line.work - outcome.work


def _between(job: tuple[PlanarMap, list[SaddleBranch], np.ndarray, float]) -> Resolved:
    plane, saddles, ends, work = job
    (inner, outer), spent = take_looks(LookJob(plane, saddles, ends, LONGER, work))
    outcome = onsets.resolve(OnsetJob(plane, saddles, inner, outer, inner.lost_at(outer), work))
    outcome.work += spent
    return outcome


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
