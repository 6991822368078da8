"""`fpp manifolds`: the manifolds and stable sets of saddles, and the images of curves."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.manifolds import equilibria
from forcedpp.analyses.manifolds.crossings import CrossingJob, crossings
from forcedpp.analyses.manifolds.fates import FateJob, fates_of
from forcedpp.analyses.manifolds.images import CurveMap, iterate_curve
from forcedpp.analyses.manifolds.polylines import CurveResolution, joined
from forcedpp.analyses.manifolds.stable import StableJob, stable_branches
from forcedpp.analyses.manifolds.stable_sets import cover_stable_set
from forcedpp.analyses.manifolds.strips import StripJob, strips_of
from forcedpp.analyses.manifolds.unstable import UnstableJob, unstable_side
from forcedpp.config.problem import Problem
from forcedpp.config.sections.manifolds import ManifoldsSection
from forcedpp.config.systems import system_of
from forcedpp.results.parts import Part
from forcedpp.tasks import manifold_requests as requests
from forcedpp.tasks.estimates import LEAST_FILE_SIZE, LEAST_MEMORY, LEAST_SECONDS, Estimate
from forcedpp.tasks.manifold_report import ManifoldReport
from forcedpp.tasks.manifold_saddles import saddles_of
from forcedpp.tasks.places import search_region
from forcedpp.tasks.stopwatch import timed

TOTAL_LENGTH = 10.0  # shared among the points of a cycle: enough to show a tangle, not to fill it
LEAST_LENGTH = 1.0
# For the estimate. The seconds were measured on models of two and three states.
SECONDS_PER_STABLE_POINT = {"map": 4e-4, "flow": 1.2e-3}
SECONDS_PER_POINT = {"map": 1e-5, "flow": 1e-4}  # of an unstable branch or an iterate
SECONDS_PER_BOX_PERIOD = {"map": 1e-6, "flow": 1e-4}
SECONDS_PER_PAIR = 0.02  # of saddles, for the crossings of their manifolds
LIKELY_PERIODS = 100  # for closing in on a saddle


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    section, mapping = problem.config.manifolds, _mapping(problem)
    iterations = requests.iterations_of(problem, mapping)
    window = requests.stable_set_window(problem, mapping.resolution.region)
    mapping, saddles, unsure = _saddles(problem, mapping, runner)
    sets = {}
    if section.stable_set:
        sets = requests.stable_set_jobs(section.stable_set, window, mapping, saddles)
    strips = {
        name: StripJob(mapping, cycle, _length(section, cycle.period))
        for name, cycle in requests.strip_saddles(section.strips or (), saddles).items()
    }
    report = ManifoldReport(mapping, unsure)
    if saddles:
        yield report.saddles(saddles)
        yield from _Manifolds(problem, mapping, saddles, runner, report).parts()
    elif requests.wants_saddles(problem):
        yield report.no_saddles(requests.searched_periods(problem))
    covered = runner.map(cover_stable_set, list(sets.values()), "stable sets")
    for (name, job), stable_set in zip(sets.items(), covered, strict=True):
        yield report.stable_set(name, job, stable_set)
    if strips:
        followed = runner.map(strips_of, list(strips.values()), "strips")
        yield from (report.strips(*pair) for pair in zip(strips, followed, strict=True))
    images = runner.map(iterate_curve, list(iterations.values()), "curves")
    for name, iterates in zip(iterations, images, strict=True):
        yield report.iterates(name, iterates)


def estimate(problem: Problem) -> Estimate:
    """Find the saddles. Suppose that branches reach their length, and iterates cross the region."""
    section, kind, n = problem.config.manifolds, problem.model.kind, len(problem.model.states)
    periods: list[int] = []

    def search(runner: Runner) -> list[int]:
        periods.extend(c.period for c in _saddles(problem, _mapping(problem), runner)[1].values())
        return periods

    searching = timed(search).seconds
    grown = sum(2 * k * _length(section, k) for k in periods) / section.spacing
    stable = grown if n == 2 and section.stable is not False else 0
    points = grown * section.unstable + sum(c.last for c in section.curves or ()) / section.spacing
    seconds = LEAST_SECONDS + searching + points * SECONDS_PER_POINT[kind]
    seconds += stable * SECONDS_PER_STABLE_POINT[kind]
    seconds += bool(stable) * len(periods) ** 2 * SECONDS_PER_PAIR
    if entry := section.stable_set:
        sheet = 4 * 2 ** ((n - 1) * requests.stable_set_depth(entry, n))
        boxes = (len(entry.of or ()) or len(periods)) * min(sheet, section.max_points)
        seconds += boxes * (entry.periods or LIKELY_PERIODS) * SECONDS_PER_BOX_PERIOD[kind]
        points += 2 * boxes
    return Estimate(seconds, LEAST_MEMORY, LEAST_FILE_SIZE + 8 * (n + 3) * (points + stable))


def _mapping(problem: Problem) -> CurveMap:
    section = problem.config.manifolds
    requests.check_section(problem)
    system, parameters = system_of(problem), np.array(problem.model.values, float)
    region = search_region(system, parameters, section.region, "manifolds")
    resolution = CurveResolution(region, section.spacing, section.angle, section.max_points)
    return CurveMap(system, parameters, resolution)


def _saddles(
    problem: Problem, mapping: CurveMap, runner: Runner
) -> tuple[CurveMap, dict[str, Cycle], list[int]]:
    """Return the map on which their manifolds grow, the saddles, and the periods left in doubt."""
    if problem.model.is_unforced_flow:
        mapping = equilibria.for_searching(mapping)
    saddles, unsure = saddles_of(problem, mapping, runner)
    if problem.model.is_unforced_flow and saddles:
        mapping, saddles = equilibria.for_growing(mapping, saddles)
    return mapping, saddles, unsure


def _length(section: ManifoldsSection, period: int) -> float:
    return section.length or max(TOTAL_LENGTH / period, LEAST_LENGTH)


class _Manifolds:
    """Grows the curves, and keeps them for their crossings."""

    def __init__(
        self,
        problem: Problem,
        mapping: CurveMap,
        saddles: dict[str, Cycle],
        runner: Runner,
        report: ManifoldReport,
    ) -> None:
        self.section, self.mapping, self.saddles = problem.config.manifolds, mapping, saddles
        self.runner, self.report = runner, report
        self.unstable: dict[str, list[np.ndarray]] = {}
        self.stable: dict[str, list[np.ndarray]] = {}

    def parts(self) -> Iterator[Part]:
        if self.section.unstable:
            yield from self._unstable()
        if self.mapping.system.dimension == 2 and self.section.stable is not False:
            yield from self._stable()
            yield from self._crossings()

    def _unstable(self) -> Iterator[Part]:
        curved = {name: c for name, c in self.saddles.items() if c.unstable_dimension == 1}
        if not curved:
            return
        sides = list(product(curved, (1, -1)))
        jobs = [
            UnstableJob(
                self.mapping, curved[name], side, _length(self.section, curved[name].period)
            )
            for name, side in sides
        ]
        grown, witnesses = self.runner.map(unstable_side, jobs, "unstable manifolds"), []
        for (name, _), side in zip(sides, grown, strict=True):
            witnesses.append(side.witnesses)
            self.unstable.setdefault(name, []).extend(branch.points for branch in side.branches)
            yield self.report.branches(name, "unstable", side.branches)
        longest = max(cycle.period for cycle in curved.values())
        job = FateJob(self.mapping, np.array(witnesses), longest)
        (census,) = self.runner.map(fates_of, [job], "where the branches end")
        yield self.report.fates(sides, census)

    def _stable(self) -> Iterator[Part]:
        points = [(name, c, phase) for name, c in self.saddles.items() for phase in range(c.period)]
        jobs = [
            StableJob(self.mapping, c, phase, _length(self.section, c.period))
            for _, c, phase in points
        ]
        grown = self.runner.map(stable_branches, jobs, "stable manifolds")
        for (name, _, _), branches in zip(points, grown, strict=True):
            self.stable.setdefault(name, []).extend(branch.points for branch in branches)
            yield self.report.branches(name, "stable", branches)

    def _crossings(self) -> Iterator[Part]:
        pairs = list(product(self.unstable, self.stable))
        points = np.concatenate([cycle.points for cycle in self.saddles.values()])
        resolution = self.mapping.resolution
        jobs = (
            CrossingJob(joined(self.unstable[a]), joined(self.stable[b]), points, resolution)
            for a, b in pairs
        )
        found = self.runner.map(crossings, jobs, "crossings", len(pairs))
        for (unstable, stable), crossed in zip(pairs, found, strict=True):
            yield self.report.crossings(unstable, stable, crossed)
