"""The section `attractors.basins` as a slice: its axes, and the states held or tied to them."""

from dataclasses import replace
from typing import Any

import numpy as np

from forcedpp.analyses.attractors.basins import Slice, cell_centres
from forcedpp.analyses.attractors.survey import Survey
from forcedpp.analyses.phase_space.region import EDGE_SLACK, checked_region
from forcedpp.analyses.phase_space.ties import Tie
from forcedpp.config.language.tokens import respelt
from forcedpp.config.problem import Problem
from forcedpp.errors import SettingError
from forcedpp.model.definition import Axis
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import state, walk
from forcedpp.tasks.census_settings import varied_starts
from forcedpp.tasks.places import check_states, ranges_of, spelt_point

KEY = ("attractors", "basins")
CELLS = {"map": 300, "flow": 150}
CELLS_ON_A_LINE = 2000
# In more dimensions, a slice that nobody chose says little.
MOST_STATES_PICTURED = 3


def slice_of(problem: Problem, survey: Survey, axes: tuple[Axis, ...]) -> Slice | None:
    """Return where the basins are pictured: on the varied starts, if the config has any."""
    model, basins, varied = problem.model, problem.config.attractors.basins, varied_starts(problem)
    asked = bool(basins.show or basins.plane or basins.at or basins.points or varied)
    if basins.show is False or not (asked or len(model.own_states) <= MOST_STATES_PICTURED):
        return None
    if axes:
        if asked:
            cause = "basins are pictured at fixed parameters: set attractors.vary to false"
            raise SettingError(cause, *KEY)
        return None
    check_states(basins.plane, model.states, *KEY, "plane")
    check_states(basins.at, model.states, *KEY, "at")
    if varied and not basins.plane:
        values = {axis.name: axis.values for axis in varied}
    else:
        free = [name for name in model.own_states if name not in basins.at]
        values = _cells(problem, survey, list(basins.plane) or free[:2])
    for name in basins.at:
        if name in values or not values:
            cause = f"{name} can't be held at a value, since the picture must vary it"
            raise SettingError(cause, *KEY, "at", name)
    start = model.start_at(np.array(model.values, float))
    grid = Slice(tuple(map(model.states.index, values)), tuple(values.values()), start)
    grid = _with_other_states(grid, problem, survey)
    past = (Tie(i, state(j), -np.inf) for i, j in enumerate(model.sources.tolist()) if i != j)
    return replace(grid, ties=(*grid.ties, *past))


def other_states(problem: Problem, grid: Slice) -> dict[str, dict[str, Any]]:
    """Return the states off the axes, for the summary: as numbers `at`, and as formulas `tied`."""
    names, given = problem.model.own_states, problem.config.attractors.basins.at
    own = [names[tie.index] for tie in grid.ties if tie.index < len(names)]
    tied = {name: respelt(str(given[name])) for name in own}
    held = [i for i, name in enumerate(names) if i not in grid.indices and name not in tied]
    return {"at": {names[i]: float(grid.base[i]) for i in held}, "tied": tied}


def _cells(problem: Problem, survey: Survey, names: list[str]) -> dict[str, np.ndarray]:
    basins, whole = problem.config.attractors.basins, ranges_of(problem.model.states, survey.region)
    if not names:
        return {}
    bounds = [basins.plane.get(name) or whole[name] for name in names]
    checked_region(bounds, names, *KEY, "plane")
    count = basins.points or (CELLS[problem.model.kind] if len(names) > 1 else CELLS_ON_A_LINE)
    return {
        name: cell_centres(low, high, count, survey.logarithmic)
        for name, (low, high) in zip(names, bounds, strict=True)
    }


def _with_other_states(grid: Slice, problem: Problem, survey: Survey) -> Slice:
    """A formula that reads no axis is one number, like any that was typed."""
    model, base, ties = problem.model, grid.base.copy(), []
    is_amount = survey.system.amounts & (survey.region.low >= 0) & (model.turns == 0)
    for name, given in problem.config.attractors.basins.at.items():
        index = model.states.index(name)
        if not isinstance(given, str):
            base[index] = given
            continue
        tie = Tie(index, problem.ties[name], 0.0 if is_amount[index] else -np.inf)
        if set(map(state, grid.indices)).intersection(walk([tie.formula])):
            for rows in grid.bands(model.kind):
                _check(tie, grid.starts(rows), grid.indices, survey)
            ties.append(tie)
        else:
            _check(tie, grid.base[None], (), survey)
            base[index] = tie.at(grid.base)
    return replace(grid, base=base, ties=tuple(ties))


def _check(tie: Tie, starts: np.ndarray, axes: tuple[int, ...], survey: Survey) -> None:
    names, values = survey.system.model.states, evaluate([tie.formula], states=starts)[:, 0]
    name, slack = names[tie.index], EDGE_SLACK * survey.region.width[tie.index]
    is_bad = ~np.isfinite(values) | (values < tie.least - slack)
    if not is_bad.any():
        return
    row = int(is_bad.argmax())
    where = f" at {spelt_point([names[i] for i in axes], starts[row, list(axes)])}" if axes else ""
    if not np.isfinite(values[row]):
        raise SettingError(f"{name} has no finite value{where}", *KEY, "at", name)
    cause = f"{name} can't be negative, but is {values[row]:.5g}{where}. "
    cause += "Narrow the plane, write max(0, ...)," if axes else "Change the formula,"
    raise SettingError(f"{cause} or let the region of {name} begin below 0", *KEY, "at", name)
