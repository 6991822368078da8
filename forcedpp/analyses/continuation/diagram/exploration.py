"""The whole diagram from a model and a window: seed, follow, check, and seed again."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forcedpp.analyses.continuation.bifurcations.records import Seed
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.continuation.diagram.gaps import Checker, Crosser
from forcedpp.analyses.continuation.diagram.growth import BifurcationDiagram
from forcedpp.analyses.continuation.diagram.lines import WINDOW_PERIOD, Line, Search
from forcedpp.analyses.continuation.diagram.plan import SEARCHED_PERIOD, Findings, Plan, search_of
from forcedpp.analyses.continuation.diagram.preparation import search_region, study_of, surveyed
from forcedpp.analyses.continuation.diagram.seeding import (
    Sighting,
    branch_seeds,
    near_returns,
    scattered,
    sighted,
    unsettled,
    without_repeats,
)
from forcedpp.analyses.continuation.diagram.starts import settle
from forcedpp.analyses.continuation.diagram.survey import (
    Starts,
    Survey,
    grid_places,
    starts_for,
    survey,
    survey_grid,
)
from forcedpp.analyses.continuation.diagram.tracking import track
from forcedpp.analyses.continuation.diagram.unforced_limit import Limit, forcing_axes, roots_of
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.faces import invariant_faces
from forcedpp.analyses.phase_space.region import Region
from forcedpp.analyses.phase_space.scales import at_own_pace

# Along one parameter, starts other than the model's own are tried at no more places than this.
_PLACES_WITH_STARTS = 128
# And each face at this share of the places that have further starts.
_FACE_STRIDE = 4
# Blind guesses for each period along the only axis, and the transients scanned for near returns.
_GUESSES = 96
# Where there are narrow windows, further lines are laid between the first, and once more if those
# find something, unless half of `max_curves` is used.
_MOST_HALVINGS = 2


def explore(plan: Plan, runner: Runner) -> Iterator[Findings]:
    """Yield the findings as they grow."""
    window, region = plan.window, next(runner.map(_region, [plan], "region"))
    system, seen, swept = at_own_pace(plan.system), None, None
    faces = invariant_faces(system, window.parameters(grid_places(2, window.dimension)))
    faces = faces[~(faces & (region.low > 0)).any(axis=1)]
    if plan.search:
        starts, swept = _starts(plan, region, faces), surveyed(system, window)
        seen = survey(swept, plan.section, window, region, starts, plan.limits.max_period, runner)
    study = study_of(system, window, region, seen, plan.limits, plan.pieces, plan.section)
    findings = Findings(
        BifurcationDiagram(replace(study, sums=plan.sums)), region, faces, seen, swept
    )
    stages = _branches if window.dimension == 1 else _curves
    yield from (findings for _ in stages(plan, findings, runner))
    yield findings


def _region(plan: Plan) -> Region:
    return search_region(plan.system, plan.window)


def _starts(plan: Plan, region: Region, faces: np.ndarray) -> Starts:
    """Further starts are tried along the lines, and one in each other cell."""
    grid = survey_grid(plan.grid, plan.window.dimension)
    if plan.window.dimension == 1:
        cells = np.arange(0, len(grid), -(-len(grid) // _PLACES_WITH_STARTS))
        further, facing = cells.repeat(plan.starts - 1), cells[::_FACE_STRIDE]
    else:
        cells = np.unique(_slices(plan))
        others = np.setdiff1d(np.arange(len(grid)), cells).repeat(plan.starts > 1)
        further = np.append(cells.repeat(plan.starts - 1), others)
        facing = np.unique(_slices(plan)[..., _FACE_STRIDE // 2 :: _FACE_STRIDE])
    starts = starts_for(plan.system, plan.window, region, faces, grid, grid[further], grid[facing])
    if plan.sums:
        plan.sums.make_feasible(
            starts.states[len(grid) :], plan.window.parameters(starts.places[len(grid) :])
        )
    return starts


def _branches(plan: Plan, findings: Findings, runner: Runner) -> Iterator[None]:
    diagram, seen, region = findings.diagram, findings.survey, findings.region
    study = diagram.study
    given = [branch_seeds(study, [sighting], careful=True)[0] for sighting in plan.given]
    settled = runner.map(_settles, [(study, seed) for seed in given], "seeds") if given else []
    findings.failed_seeds = [index for index, sound in enumerate(settled) if not sound]
    seeds = given + branch_seeds(study, plan.recalled)
    if seen:
        seeds += branch_seeds(study, sighted(study, seen, np.arange(len(seen.places))))
        search = search_of(plan, region, SEARCHED_PERIOD)
        blind = scattered(study, region, search.blind, _GUESSES)
        blind += unsettled(study, region, seen, np.arange(len(seen.places)))
        seeds += branch_seeds(
            study, blind + near_returns(study, region, search.returning, _GUESSES)
        )
    yield from diagram.grow(seeds, runner)


def _settles(job: tuple[Study, Seed]) -> bool:
    with np.errstate(all="ignore"):
        return settle(job[0], [job[1]])[0] is not None


def _curves(plan: Plan, findings: Findings, runner: Runner) -> Iterator[None]:
    diagram, seen, region = findings.diagram, findings.survey, findings.region
    # Curves may pass to negative populations unless the user's region rules that out, but no
    # seeds are sought there unless orbits go there.
    system, is_positive = plan.system, (region.low >= 0) & ~plan.system.model.is_history
    study = replace(diagram.study, positive=(system.populations | system.mortal) & is_positive)
    if not region.estimated:
        diagram.study = replace(study, positive=system.populations & is_positive)
    window, seeds = study.window, []
    if seen:
        limits = [Limit(study, region, findings.faces, axis) for axis in forcing_axes(study)]
        for roots in runner.map(roots_of, limits, "unforced limit") if limits else []:
            diagram.roots += roots.points
            diagram.demands += roots.demands
            seeds += roots.seeds
    lines = [
        Line(diagram.study, window.line(window.places(each.parameters), axis), [each], careful=True)
        for each in plan.given + plan.recalled
        for axis in (0, 1)
    ]
    lines += _lines(plan, study, region, seen) if seen else []
    crosser = Crosser(diagram, runner)
    crossed = crosser.cross(lines, "lines")
    findings.failed_seeds = [
        i
        for i in range(len(plan.given))
        if not crossed[2 * i].branches + crossed[2 * i + 1].branches
    ]
    yield from crosser.grow(seeds)
    if seen and findings.swept:
        checker = Checker(
            study, seen, next(runner.map(track, [(study, seen, plan.grid)], "attractors")), crosser
        )
        yield from checker.close_gaps()
        yield from _between_lines(plan, study, findings, seen, crosser)
        yield from checker.close_gaps()
        yield from diagram.grow([], runner)
        yield from checker.close_gaps()
        findings.check = checker.result(findings.swept)
    yield from diagram.grow([], runner)


def _slices(plan: Plan, halvings: int = 0) -> np.ndarray:
    """Return the cells of the lines across the grid, (axis along the line, line, cell)."""
    cells = np.arange(plan.grid**2).reshape(plan.grid, plan.grid)
    count = (plan.slices - 1) * 2**halvings + 1
    shares = np.linspace(0, 1, count) if count > 1 else np.array([0.5])
    shares = shares[1::2] if halvings else shares
    chosen = np.unique(np.round(shares * (plan.grid - 1)).astype(int))
    return np.array([cells.T[chosen], cells[chosen]])


def _lines(plan: Plan, study: Study, region: Region, seen: Survey, halvings: int = 0) -> list[Line]:
    """Return the first lines, or those that halve the gaps. These seek only narrow windows."""
    lines, search = [], search_of(plan, region, 1)
    if halvings:
        search = Search(region, [], [k for k in search.returning if k >= WINDOW_PERIOD], False)
        study = replace(study, limits=replace(study.limits, min_period=WINDOW_PERIOD))
    for axis, parallel in enumerate(_slices(plan, halvings)):
        for cells in parallel:
            through = seen.places[cells[0]]
            is_inner = cells[0] > 0 and cells[-1] < plan.grid**2 - 1 and plan.slices > 1
            along = replace(study, limits=replace(study.limits, skips_lone=is_inner))
            is_on_line = seen.places[:, 1 - axis] == through[1 - axis]
            sightings = [] if halvings else _sightings(along, region, seen, is_on_line)
            lines.append(Line(along, study.window.line(through, axis), sightings, search=search))
    return lines


def _sightings(study: Study, region: Region, seen: Survey, wanted: np.ndarray) -> list[Sighting]:
    if study.limits.skips_lone:
        wanted = wanted & ~(seen.on_face & study.is_lone(seen.states))
    rows = without_repeats(study, seen, wanted.nonzero()[0])
    return sighted(study, seen, rows) + unsettled(study, region, seen, rows)


def _between_lines(
    plan: Plan, study: Study, findings: Findings, seen: Survey, crosser: Crosser
) -> Iterator[None]:
    curves, known = findings.diagram.curves, 0
    for halvings in range(1, _MOST_HALVINGS + 1):
        is_crowded = 2 * len(curves) > plan.limits.max_curves or findings.diagram.is_costly(
            WINDOW_PERIOD
        )
        if is_crowded or all(c.period < WINDOW_PERIOD for c in curves[known:]):
            return
        known = len(curves)
        crosser.cross(
            _lines(plan, study, findings.region, seen, halvings), "lines", attracting=True
        )
        yield from crosser.grow([])
