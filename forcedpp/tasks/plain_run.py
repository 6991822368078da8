"""`fpp simulate` with `simulate.time`: the tables `simulate`, `series`, `strobe` and so on."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.plain_run import Grid, PlainRun, plain_run
from forcedpp.config.problem import Problem
from forcedpp.config.systems import plain_system
from forcedpp.errors import SettingError
from forcedpp.kernels.solver import MOST_STEPS
from forcedpp.kernels.status import Status
from forcedpp.model.definition import Model
from forcedpp.model.evaluation import evaluate
from forcedpp.model.history import orders_of
from forcedpp.results.parts import Column, Labels, Part, Rows
from forcedpp.tasks.history_errors import COLUMN
from forcedpp.tasks.orbit_tables import MOST_ROWS, rows_of, starts_of
from forcedpp.tasks.places import by_state, spelt_point, variables
from forcedpp.tasks.plain_history import Runs, for_the_start, series_errors
from forcedpp.tasks.power_report import dominant, dominant_lines, power_rows
from forcedpp.tasks.verdict_columns import FAILURES, STOPS

# Unless `resolution` is given, it moves by powers of ten to keep the rows between these: enough for
# a smooth curve, and few enough to be written in a second.
_FEWEST_ROWS, _USUAL_ROWS = 1000, 10**6
_CAUSES = FAILURES | {
    Status.DIVERGED: "the orbit left every bound",
    Status.EXHAUSTED: "one step of the series took too many of the solver's; raise `resolution`",
}


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    grid, runs = grid_of(problem), partial(_runs, runner)
    _check_grid(problem, grid)
    if problem.model.is_delayed_flow:
        return _with_history(for_the_start(problem, grid, runs), grid, runs)
    return _parts(problem, grid, runs(problem, grid))


def _runs(runner: Runner, problem: Problem, grid: Grid) -> Iterator[PlainRun]:
    config, parameters = problem.config, np.array(problem.model.values, float)
    starts = starts_of(problem, parameters)
    system, longest = plain_system(problem, starts), config.solver.max_step
    work = partial(plain_run, system, grid, longest, config.simulate.budget, parameters)
    yield from runner.map(work, list(starts), "simulate")


def _with_history(problem: Problem, grid: Grid, runs: Runs) -> Iterator[Part]:
    found = list(runs(problem, grid))
    errors, orders = series_errors(problem, grid, found, runs), list(orders_of(problem.model))
    for part, column in zip(_parts(problem, grid, found), errors, strict=True):
        series, row = part.tables["series"], part.tables["simulate"]
        tables = {
            **part.tables,
            "simulate": Rows(row.named, {**row.own, COLUMN: column.max(keepdims=True)}),
            "series": Rows(series.named, {**series.own, COLUMN: column}),
        }
        yield replace(
            part, tables=tables, summary={**(part.summary or {}), "history": {"orders": orders}}
        )


def _parts(problem: Problem, grid: Grid, runs: Iterable[PlainRun]) -> Iterator[Part]:
    model, has_several = problem.model, len(problem.config.simulate.starts or ()) > 1
    orbits: list[dict[str, Any]] = []
    lines: list[str] = []
    for number, found in enumerate(runs, 1):
        reached, periods = float(found.series.times[-1]), dominant(model, found.power)
        orbits.append({"time": reached, "stopped": STOPS[found.status], "dominant_period": periods})
        prefix = f"Orbit {number}: " if has_several else ""
        lines += [prefix + line for line in _lines(model, grid, found)]
        lines += [prefix + line for line in dominant_lines(model, found.power)]
        tables = {
            "simulate": _row(model, number, found),
            "series": rows_of(model, number, found.series),
        }
        if model.period:
            tables["strobe"] = rows_of(model, number, found.strobe)
        tables["power_spectrum"] = power_rows(model, number, found.power)
        yield Part(tables, {"orbits": list(orbits)}, tuple(lines))


def grid_of(problem: Problem) -> Grid:
    model, settings = problem.model, problem.config.simulate
    assert settings.time
    end, unit = float(settings.time), 1.0
    if model.period:
        unit = float(evaluate([model.period], model.values)[0])
    if model.kind == "map":
        return Grid(end, round(unit), round(unit))
    if "resolution" in settings.model_fields_set:
        return Grid(end, unit, settings.resolution)
    decades = math.log10(end) - math.log10(unit / settings.resolution)
    more = max(math.ceil(round(math.log10(_FEWEST_ROWS) - decades, 9)), 0)
    more = min(more, math.floor(round(math.log10(_USUAL_ROWS) - decades, 9)))
    density = settings.resolution * 10.0**more
    if density >= 1 or model.period:
        return Grid(end, unit, max(round(density), 1))
    return Grid(end, float(round(1 / density)), 1)


def _check_grid(problem: Problem, grid: Grid) -> None:
    if (rows := grid.end / grid.step) > MOST_ROWS:
        cause = f"the time series would have {rows:.3g} points, and the limit is {MOST_ROWS:,}."
        advice = "Lower 'time'" + " or 'resolution'" * (problem.model.kind == "flow")
        raise SettingError(f"{cause} {advice}", "simulate", "time")
    asked = problem.config.solver.max_step
    if asked and problem.model.kind == "flow" and min(grid.step, grid.end) / asked > MOST_STEPS / 2:
        cause = (
            f"solver.max_step is {asked:g}, so one step of the series would take over"
            f" {MOST_STEPS // 2:,} of the solver's. Raise it, or leave it out"
        )
        raise SettingError(cause, "solver", "max_step")


def _last_values(model: Model, found: PlainRun) -> np.ndarray:
    """Return the states and formulas as the run ended, and each total over all of it."""
    is_total = [False] * len(model.states) + [each.is_total for each in model.outputs]
    return np.where(is_total, found.series.values.sum(axis=0), found.series.values[-1])


def _row(model: Model, number: int, found: PlainRun) -> Rows:
    own: dict[str, Column] = {
        "orbit": np.array([number]),
        "t": found.series.times[-1:],
        "stopped": Labels(np.array([found.status], np.int8), STOPS),
    }
    totals = {each.name for each in model.outputs if each.is_total}
    for i, name in enumerate(variables(model)):
        ranges = {"min": found.minimum, "mean": found.mean, "max": found.maximum}
        own |= {f"{name}_{end}": ranges[end][i : i + 1] for end in ranges if name not in totals}
    return Rows(by_state(variables(model), _last_values(model, found)), own)


def _lines(model: Model, grid: Grid, found: PlainRun) -> Iterator[str]:
    reached, last = found.series.times[-1], _last_values(model, found)
    if found.status == Status.RUNNING:
        yield f"A plain run to t = {reached:.10g}"
    else:
        yield f"The run ended at t = {reached:.7g} of {grid.end:.10g}: {_CAUSES[found.status]}"
    names, n = variables(model), len(model.states)
    totals = [n + j for j, each in enumerate(model.outputs) if each.is_total]
    others = [i for i in range(len(names)) if i not in totals]
    yield f"At its end {spelt_point([names[i] for i in others], last[others])}"
    if totals:
        yield f"In all, {spelt_point([names[i] for i in totals], last[totals])}"
    if found.too_sudden is not None:
        yield (
            f"Soon after t = {found.too_sudden:.7g} the input changes faster than the finest steps"
            " can follow. If it has a pulse there, the run may be wrong: raise `resolution`"
        )
