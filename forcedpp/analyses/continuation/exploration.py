"""The whole diagram from a model and a window: seed, follow, check, and seed again."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from forcedpp.analyses.continuation.atlas import Atlas
from forcedpp.analyses.continuation.preparation import (
    search_region,
    study_of,
    surveyed,
)
from forcedpp.analyses.continuation.records import Seed
from forcedpp.analyses.continuation.seeding import (
    Line,
    Sighting,
    branch_seeds,
    cross,
    scattered,
    sighted,
)
from forcedpp.analyses.continuation.self_check import (
    Check,
    boundaries,
    line_across,
    open_boundaries,
)
from forcedpp.analyses.continuation.settling import settle
from forcedpp.analyses.continuation.study import Limits, Study
from forcedpp.analyses.continuation.survey import Survey, grid_places, survey
from forcedpp.analyses.continuation.unforced_limit import Limit, forcing_axes, roots_of
from forcedpp.analyses.continuation.window import Window
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.region import Region
from forcedpp.analyses.phase_space.scales import at_own_pace
from forcedpp.analyses.phase_space.sections import return_map
from forcedpp.kernels.system import System

# Along one parameter, starts other than the model's own are tried at no more places than this.
_PLACES_WITH_STARTS = 128
# Blind guesses for each period: along the only axis, and along each line of a window.
_GUESSES, _GUESSES_ON_A_LINE = 96, 16
# Blind guesses find unstable cycles, which in chaos are too many beyond this period.
SEARCHED_PERIOD = 4
# The self-check first crosses so many open boundaries, since one new curve explains many.
_FIRST_CROSSINGS = 6
# And no more than this in all.
_MOST_CROSSINGS = 200


@dataclass(frozen=True)
class Plan:
    system: System
    window: Window
    limits: Limits
    grid: int
    starts: int = 4
    slices: int = 4
    pieces: int = 1
    section: int = 0  # of an unforced flow
    search: bool = True
    periods: tuple[int, ...] = ()  # asked for by name, and so searched for blindly too
    given: tuple[Sighting, ...] = ()  # the user's seeds
    recalled: tuple[Sighting, ...] = ()  # cycles that other analyses found


@dataclass
class Findings:
    atlas: Atlas
    survey: Survey | None
    failed_seeds: list[int] = field(default_factory=list)
    check: Check | None = None


def explore(plan: Plan, runner: Runner) -> Iterator[Findings]:
    """Yield the findings as they grow."""
    window, region = plan.window, next(runner.map(_region, [plan], "region"))
    system, seen = at_own_pace(plan.system), None
    if plan.search:
        grid = grid_places(plan.grid, window.dimension)
        thinned = np.s_[:: -(-len(grid) // _PLACES_WITH_STARTS)]
        further = grid[thinned if window.dimension == 1 else np.unique(_slices(plan))]
        further = np.repeat(further, plan.starts - 1, axis=0)
        swept = return_map(surveyed(system, window), plan.section)
        seen = survey(swept, window, region, grid, further, plan.limits.max_period, runner)
    study = study_of(system, window, region, seen, plan.limits, plan.pieces, plan.section)
    if window.dimension == 1:
        yield from _branches(plan, study, region, seen, runner)
    else:
        yield from _curves(plan, study, region, seen, runner)


def _region(plan: Plan) -> Region:
    return search_region(plan.system, plan.window)


def _branches(
    plan: Plan, study: Study, region: Region, seen: Survey | None, runner: Runner
) -> Iterator[Findings]:
    findings = Findings(Atlas(study), seen)
    given = [branch_seeds(study, [sighting], careful=True)[0] for sighting in plan.given]
    settled = runner.map(_settles, [(study, seed) for seed in given], "seeds") if given else []
    findings.failed_seeds = [index for index, sound in enumerate(settled) if not sound]
    stages = [given + branch_seeds(study, plan.recalled)]
    if seen:
        stages[0] += branch_seeds(study, sighted(study, seen, np.arange(len(seen.places))))
        longest = min(SEARCHED_PERIOD, plan.limits.max_period)
        blind = scattered(study.window, region, _searched(plan, study, longest), _GUESSES)
        stages.append(branch_seeds(study, blind))
    for seeds in stages:
        yield from (findings for _ in findings.atlas.grow(seeds, runner))
    yield findings


def _settles(job: tuple[Study, Seed]) -> bool:
    with np.errstate(all="ignore"):
        return settle(job[0], [job[1]])[0] is not None


def _curves(
    plan: Plan, study: Study, region: Region, seen: Survey | None, runner: Runner
) -> Iterator[Findings]:
    window, populations = study.window, study.system.populations
    # Curves may pass to negative populations unless the user's region rules that out, but no
    # seeds are sought there unless orbits go there.
    on_lines = replace(study, positive=populations & (region.low >= 0))
    if not region.estimated:
        study = on_lines
    findings = Findings(Atlas(study), seen)
    atlas, seeds = findings.atlas, []
    if seen:
        limits = [Limit(on_lines, region, axis) for axis in forcing_axes(study)]
        for roots in runner.map(roots_of, limits, "unforced limit") if limits else []:
            atlas.roots += roots.points
            seeds += roots.seeds
    lines = [
        Line(study, window.line(window.places(sighting.parameters), axis), [sighting], True)
        for sighting in plan.given + plan.recalled
        for axis in (0, 1)
    ]
    lines += _lines(plan, on_lines, region, seen) if seen else []
    crossed = list(runner.map(cross, lines, "lines"))
    findings.failed_seeds = [
        i
        for i in range(len(plan.given))
        if not crossed[2 * i].branches + crossed[2 * i + 1].branches
    ]
    seeds += [seed for crossings in crossed for seed in crossings.seeds]
    yield from (findings for _ in atlas.grow(seeds, runner))
    if seen:
        yield from _check(plan, on_lines, findings, seen, runner)
    yield findings


def _slices(plan: Plan) -> np.ndarray:
    """Return the cells of the lines across the grid, (axis along the line, line, cell)."""
    cells = np.arange(plan.grid**2).reshape(plan.grid, plan.grid)
    shares = np.linspace(0, 1, plan.slices) if plan.slices > 1 else np.array([0.5])
    chosen = np.unique(np.round(shares * (plan.grid - 1)).astype(int))
    return np.array([cells.T[chosen], cells[chosen]])


def _lines(plan: Plan, study: Study, region: Region, seen: Survey) -> list[Line]:
    lines = []
    for axis, parallel in enumerate(_slices(plan)):
        for cells in parallel:
            through = seen.places[cells[0]]
            window = study.window.line(through, axis)
            rows = (seen.places[:, 1 - axis] == through[1 - axis]).nonzero()[0]
            blind = scattered(window, region, _searched(plan, study, 1), _GUESSES_ON_A_LINE)
            lines.append(Line(study, window, sighted(study, seen, rows) + blind))
    return lines


def _searched(plan: Plan, study: Study, longest: int) -> list[int]:
    return [0] if study.euler else sorted({*range(1, longest + 1), *plan.periods} - {0})


def _check(
    plan: Plan, study: Study, findings: Findings, seen: Survey, runner: Runner
) -> Iterator[Findings]:
    """Cross the boundaries that no curve explains, and follow the curves that turn up."""
    atlas = findings.atlas
    every = boundaries(seen, plan.grid, plan.limits.max_period)
    stays_stable: dict[tuple[int, int], bool] = {}
    remaining, count = open_boundaries(study, seen, atlas.curves, every), _FIRST_CROSSINGS
    while len(stays_stable) < _MOST_CROSSINGS:
        untried = [b for b in remaining if (b.inside, b.outside) not in stays_stable]
        if not untried:
            break
        chosen = untried[:: -(-len(untried) // count)]
        crossed = list(runner.map(cross, [line_across(study, seen, b) for b in chosen], "check"))
        for boundary, crossings in zip(chosen, crossed, strict=True):
            stays_stable[boundary.inside, boundary.outside] = crossings.stable_throughout
        seeds = [seed for crossings in crossed for seed in crossings.seeds]
        yield from (findings for _ in atlas.grow(seeds, runner))
        remaining = open_boundaries(study, seen, atlas.curves, remaining)
        count = min(2 * count, max(_MOST_CROSSINGS - len(stays_stable), 1))
    coexisting = [b for b in remaining if stays_stable.get((b.inside, b.outside))]
    unexplained = [b for b in remaining if not stays_stable.get((b.inside, b.outside))]
    findings.check = Check(len(every) - len(remaining), coexisting, unexplained)
