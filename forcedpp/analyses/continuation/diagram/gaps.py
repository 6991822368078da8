"""Closing the gaps that the self-check shows, by short lines and the curves that they meet."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from forcedpp.analyses.continuation.bifurcations.records import Seed
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.fates import fates_of
from forcedpp.analyses.continuation.diagram.growth import BifurcationDiagram
from forcedpp.analyses.continuation.diagram.lines import Crossings, Line, cross, probes
from forcedpp.analyses.continuation.diagram.self_check import Check, line_across, open_losses, tally
from forcedpp.analyses.continuation.diagram.survey import Survey
from forcedpp.analyses.continuation.diagram.tracking import Tracks
from forcedpp.analyses.jobs import Runner
from forcedpp.kernels.system import System

# The self-check first crosses so many open losses, since one new curve explains many.
_FIRST_CROSSINGS = 6
# And no more than this in all.
_MOST_CROSSINGS = 200


@dataclass
class Crosser:
    """Runs lines, and hands the seeds that they give to the diagram."""

    diagram: BifurcationDiagram
    runner: Runner
    seeds: list[Seed] = field(default_factory=list)
    sown: int = 0

    def cross(self, lines: list[Line], label: str, attracting: bool = False) -> list[Crossings]:
        crossed = list(self.runner.map(cross, lines, label))
        for crossings in crossed:
            self.seeds += [seed for seed in crossings.seeds if seed.attracting or not attracting]
            self.diagram.demands += crossings.demands
        return crossed

    def grow(self, others: list[Seed]) -> Iterator[None]:
        seeds, self.sown = others + self.seeds[self.sown :], len(self.seeds)
        return self.diagram.grow(seeds, self.runner, attracting=True)


class Checker:
    """Crosses the losses that no curve explains, and the curves that no line has crossed."""

    def __init__(self, study: Study, seen: Survey, tracks: Tracks, crosser: Crosser) -> None:
        self.study, self.seen, self.tracks, self.crosser = study, seen, tracks, crosser
        self.crossed: dict[int, Crossings] = {}
        self.remaining, self.probed = tracks.losses, 0

    def close_gaps(self) -> Iterator[None]:
        study, crosser, count = self.study, self.crosser, _FIRST_CROSSINGS
        while not crosser.diagram.skipped:
            new, self.probed = crosser.diagram.curves[self.probed :], len(crosser.diagram.curves)
            self.remaining = open_losses(self.seen, new, self.remaining)
            untried = [loss for loss in self.remaining if id(loss) not in self.crossed]
            untried = [loss for loss in untried if not crosser.diagram.is_costly(loss.mesh.period)]
            new = [curve for curve in new if not crosser.diagram.is_costly(2 * curve.period)]
            count = min(count, _MOST_CROSSINGS - len(self.crossed))
            chosen = untried[:: -(-len(untried) // count)] if untried and count else []
            lines = [line_across(study, self.seen, loss) for loss in chosen]
            lines += [line for curve in new for line in probes(study, curve, crosser.seeds)]
            if not lines:
                return
            self.crossed.update(zip(map(id, chosen), crosser.cross(lines, "check"), strict=False))
            yield from crosser.grow([])
            count *= 2

    def result(self, swept: System) -> Check:
        seen, tracks, curves = self.seen, self.tracks, self.crosser.diagram.curves
        fates = next(
            self.crosser.runner.map(fates_of, [(swept, self.study, seen, tracks)], "verdicts")
        )
        remaining = open_losses(seen, curves[self.probed :], self.remaining)
        return tally(seen, tracks, fates, curves, remaining, self.crossed)
