"""A line of the window with its saddles, and which of their manifolds cross at each place."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from forcedpp.analyses.continuation.diagram.transects import Meter
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.tangencies.crossings import Look, Pair, Tangle
from forcedpp.analyses.tangencies.onsets import LENGTH, LONGER, Gap, Onset
from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.analyses.tangencies.saddles import LEAST_RATE, SaddleBranch

# Manifolds are grown at even places, and at the second number of them at least along each saddle.
PLACES, _PLACES_OF_A_SADDLE, _PLACES_IN_A_JOB = 25, 12, 12
# And near each end of a saddle, where its rates are these multiples of the least.
_NEAR_ENDS = (3, 20)
# So many times, longer manifolds are grown beside each change, which may move that on.
_MOST_LENGTHENINGS = 6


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
class LookJob:
    plane: PlanarMap
    saddles: list[SaddleBranch]
    places: np.ndarray
    length: float
    work: float
    sources: list[int] | None = None


def take_looks(job: LookJob) -> tuple[list[Look], float]:
    meter = Meter.of(job.plane.study.system, job.work)
    with np.errstate(all="ignore"):
        looks = Tangle(job.plane, job.saddles, job.places).look(job.length, meter, job.sources)
    return looks, job.work - meter.left


def _places(saddles: list[SaddleBranch]) -> np.ndarray:
    places = np.linspace(0, 1, PLACES)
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


def grow_manifolds(lines: list[TangencyLine], runner: Runner) -> None:
    due = [
        (line, LookJob(line.plane, line.saddles, some, LENGTH, line.work))
        for line in lines
        if line.saddles and len(places := _places(line.saddles))
        for some in np.array_split(places, math.ceil(len(places) / _PLACES_IN_A_JOB))
    ]
    results = runner.map(take_looks, [job for _, job in due], "manifolds") if due else []
    for (line, _), (looks, work) in zip(due, results, strict=True):
        line.looks, line.work = line.looks + looks, line.work - work


def lengthen_manifolds(lines: list[TangencyLine], runner: Runner) -> None:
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
                    job = LookJob(
                        line.plane,
                        line.saddles,
                        np.array([outer.place]),
                        LONGER,
                        line.work,
                        sources,
                    )
                    due.append((line, outer, job))
        results = (
            runner.map(take_looks, [job for *_, job in due], "longer manifolds") if due else []
        )
        for (line, outer, _), ((look,), work) in zip(due, results, strict=True):
            outer.crossings, line.work = look.crossings | outer.crossings, line.work - work
