"""`fpp attractors`: a census from many starts, with basins, or along varied parameters."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from forcedpp.analyses.attractors.basins import Slice, paint
from forcedpp.analyses.attractors.census import Fate
from forcedpp.analyses.attractors.following import follow_line
from forcedpp.analyses.attractors.matching import track
from forcedpp.analyses.attractors.survey import (
    POINTS_PER_JOB,
    ParameterJob,
    Survey,
    survey_line,
    survey_point,
    take_censuses,
)
from forcedpp.analyses.attractors.tally import Tally, ranked
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import counted
from forcedpp.config.systems import system_of
from forcedpp.kernels.system import System
from forcedpp.model.definition import Axis, Model, points_on
from forcedpp.results.parts import Labels, Part, Rows, Tile
from forcedpp.tasks import census_report as report
from forcedpp.tasks.active_states import completed, without_passive
from forcedpp.tasks.basin_slices import other_states, slice_of
from forcedpp.tasks.census_settings import survey_of, varied_parameters
from forcedpp.tasks.estimates import PROCESS_BYTES, Estimate, Footprint
from forcedpp.tasks.places import ranges_of
from forcedpp.tasks.remarks import unlisted
from forcedpp.tasks.search_estimates import BYTES_A_CELL, census_cost

# Indexed by -fate, with every attractor at 0.
FATE_NAMES = ("attractor", *(fate.name.lower() for fate in Fate))


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    problem, reduction = _active(problem)
    yield from completed(_parts(problem, reduction.active, runner), reduction)


def _active(problem: Problem) -> tuple[Problem, Reduction]:
    return without_passive(problem, system_of(problem, varied_parameters(problem)))


def _parts(problem: Problem, system: System, runner: Runner) -> Iterator[Part]:
    axes = varied_parameters(problem)
    survey = survey_of(problem, system, axes)
    grid = slice_of(problem, survey, axes)
    if not axes:
        yield from _at_one_point(problem, survey, grid, runner)
        return
    if len(axes) == 1:
        parts = _along(problem, survey, axes[0], runner)
    else:
        parts = _over(problem, survey, axes, runner)
    thinning = _thinning(problem, axes)
    yield from (replace(part, lines=(*(part.lines or ()), *thinning)) for part in parts)


def _thinning(problem: Problem, axes: tuple[Axis, ...]) -> list[str]:
    given = {a.name: len(np.unique(a.values)) for a in problem.axes if a.target == "parameter"}
    fewer = [
        f"{len(axis.values):,} of the {given[axis.name]:,} values of {axis.name}"
        for axis in axes
        if len(axis.values) < given[axis.name]
    ]
    return [f"taken at {' and '.join(fewer)}: attractors.points sets the most"] if fewer else []


def estimate(problem: Problem) -> Estimate:
    problem, reduction = _active(problem)
    axes = varied_parameters(problem)
    survey = survey_of(problem, reduction.active, axes)
    return census_cost(survey, axes, slice_of(problem, survey, axes))


def footprint(problem: Problem) -> Footprint | None:
    """Of a census, only the picture of the basins has a size that is known before."""
    basins, sides = problem.config.attractors.basins, min(len(problem.model.own_states), 2)
    if basins.points is None or basins.show is False:
        return None
    size = BYTES_A_CELL * basins.points ** (len(basins.plane) or sides)
    return Footprint(PROCESS_BYTES, size, size / 2, "Lower attractors.basins.points")


def _part(model: Model, survey: Survey, part: Part, found: str) -> Part:
    """Put in front of a part's summary and lines how the census was taken."""
    region = survey.region
    summary: dict[str, Any] = {
        "starts": survey.starts,
        "region": ranges_of(model.states, region),
        "region_estimated": region.estimated,
        "logarithmic": survey.logarithmic,
        "escape": survey.system.escape,
    }
    head = f"{found} from {survey.starts:,} starts in {region.describe(model.states)}"
    cut = unlisted(model, survey.exponents or model.leading, "exponent", "attractors.lyapunov")
    return replace(
        part, summary=summary | dict(part.summary or {}), lines=(head, *(part.lines or ()), *cut)
    )


def _at_one_point(
    problem: Problem, survey: Survey, grid: Slice | None, runner: Runner
) -> Iterator[Part]:
    model = problem.model
    pool = survey_point(survey, np.array(model.values, float), runner)
    yield _point_part(problem, survey, pool.tally(), grid, {})
    if grid is None:
        return
    axes = {model.states[i]: values for i, values in zip(grid.indices, grid.values, strict=True)}
    cells, listed, periods_run = np.zeros(len(FATE_NAMES), int), len(pool.sets), 0
    for row, census in paint(pool, grid, runner):
        periods_run += census.periods_run
        numbers = np.zeros(len(pool.sets) + len(Fate), np.int32)
        order = ranked(pool.sets, pool.counts)
        numbers[order] = 1 + np.arange(len(order))
        fates = census.fates.reshape(-1, *grid.shape[1:])
        attractors = numbers[fates]
        codes = np.where(fates < 0, -fates, (attractors == 0) * -Fate.SADDLE).astype(np.int8)
        cells += np.bincount(codes.ravel(), minlength=len(cells))
        if len(pool.sets) > listed:
            listed = len(pool.sets)
            yield _point_part(problem, survey, pool.tally(), grid, {})
        own = {"attractor": attractors, "fate": Labels(codes, FATE_NAMES)}
        yield Part({"basins": Tile(axes, (row,) + (0,) * (len(axes) - 1), {}, own)})
    counted = dict(zip(FATE_NAMES, cells.tolist(), strict=True))
    yield _point_part(problem, survey, pool.tally(), grid, counted, periods_run)


def _point_part(
    problem: Problem,
    survey: Survey,
    tally: Tally,
    grid: Slice | None,
    cells: dict[str, int],
    periods_run: int = 0,
) -> Part:
    model, count = problem.model, len(tally.attractors)
    rows = report.census_rows(model, {}, [tally], [range(1, count + 1)], survey)
    summary = report.point_summary(model, tally)
    lines = report.point_lines(model, tally) + report.Totals([tally]).loss_lines()
    if grid:
        rest = other_states(problem, grid)
        summary["basins"] = rest | {"cells": cells, "periods_run": periods_run}
        where = ", ".join(model.states[i] for i in grid.indices)
        line = f"basins on {' × '.join(map(str, grid.shape))} cells of ({where})"
        said = rest["tied"] | {name: f"{value:g}" for name, value in rest["at"].items()}
        line += "".join(f", {name} = {value}" for name, value in list(said.items())[:4])
        others = [f"{cells[name]:,} {name}" for name in FATE_NAMES[1:] if cells.get(name)]
        lines.append(f"{line}: {', '.join(others)}" if others else line)
    found = counted(count, "attractor")
    return _part(model, survey, Part(rows, summary, tuple(lines), restart=True), found)


def _along(problem: Problem, survey: Survey, axis: Axis, runner: Runner) -> Iterator[Part]:
    model, limit = problem.model, problem.config.attractors.match_distance
    parameters = points_on(model, (axis,), axis.values[:, None])[1]
    tallies: list[Tally] = []
    written = 0
    for tallies in survey_line(survey, parameters, limit, runner):
        # Each part replaces the tables, so they are written only as often as they have doubled.
        if len(tallies) >= 2 * written or written < len(tallies) == len(parameters):
            written = len(tallies)
            yield _branches(model, survey, axis, tallies, limit)
    yield _branches(model, survey, axis, tallies, limit)


def _branches(model: Model, survey: Survey, axis: Axis, tallies: list[Tally], limit: float) -> Part:
    numbers = track([tally.attractors for tally in tallies], survey.metric, limit)
    varied = {axis.name: axis.values[: len(tallies)]}
    rows = report.census_rows(model, varied, tallies, numbers, survey)
    history: dict[int, list[tuple[float, str]]] = {}
    for value, tally, row in zip(axis.values, tallies, numbers, strict=False):
        for number, attractor in zip(row, tally.attractors, strict=True):
            kind = report.kind_of(attractor) if np.isnan(attractor.duration) else "limit cycle"
            history.setdefault(number, []).append((value, kind))
    lines = [_history(number, axis.name, seen) for number, seen in history.items()]
    if len(lines) > report.MOST_LINES:
        lines[report.MOST_LINES :] = [f"and {len(lines) - report.MOST_LINES} more"]
    totals = report.Totals(tallies)
    lines += [totals.count_line(), *totals.loss_lines()]
    part = Part(rows, totals.summary() | {"branches": len(history)}, tuple(lines), restart=True)
    found = f"{counted(len(history), 'attractor')} along {axis.name},"
    return _part(model, survey, part, found)


def _history(number: int, name: str, seen: list[tuple[float, str]]) -> str:
    kinds = list(dict.fromkeys(kind for _, kind in seen))
    shown = ", ".join(kinds if len(kinds) <= 5 else [*kinds[:4], "and others"])
    return f"{number}: {name} from {seen[0][0]:.6g} to {seen[-1][0]:.6g}: {shown}"


def _over(
    problem: Problem, survey: Survey, axes: tuple[Axis, ...], runner: Runner
) -> Iterator[Part]:
    model, shape = problem.model, [len(axis.values) for axis in axes]
    follows = problem.config.attractors.follow
    work, size = (
        (follow_line, shape[-1]) if follows else (take_censuses, POINTS_PER_JOB[model.kind])
    )
    firsts = [*map(range, shape[:-1]), range(0, shape[-1], size)]

    def coordinates(origin: tuple[int, ...]) -> np.ndarray:
        last = axes[-1].values[origin[-1] : origin[-1] + size]
        others = [np.full(len(last), a.values[i]) for a, i in zip(axes[:-1], origin, strict=False)]
        return np.column_stack([*others, last])

    jobs = (
        [ParameterJob(survey, row) for row in points_on(model, axes, coordinates(origin))[1]]
        for origin in product(*firsts)
    )
    results = runner.map(work, jobs, "attractors", math.prod(map(len, firsts)))
    grid, totals = {axis.name: axis.values for axis in axes}, report.Totals()
    for origin, tallies in zip(product(*firsts), results, strict=True):
        totals.add(tallies)
        varied = dict(zip(grid, coordinates(origin).T, strict=True))
        numbers = [range(1, len(tally.attractors) + 1) for tally in tallies]
        columns = report.census_columns(tallies)
        own = {k: column.reshape(*[1] * (len(axes) - 1), -1) for k, column in columns.items()}
        rows: dict[str, Rows | Tile] = {
            "attractors": report.attractor_rows(model, varied, tallies, numbers, survey),
            "census": Tile(grid, origin, {}, own),
        }
        part = Part(rows, totals.summary(), (totals.count_line(), *totals.loss_lines()))
        yield _part(model, survey, part, f"a census over {', '.join(grid)}, each")
