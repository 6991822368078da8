"""The `attractors` section, checked against the model and with its defaults worked out."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.attractors.basins import Slice, cell_centres
from forcedpp.analyses.attractors.census import TimeLimits
from forcedpp.analyses.attractors.survey import Survey
from forcedpp.analyses.phase_space.region import SCOUTS, checked_region
from forcedpp.analyses.phase_space.scales import at_own_pace
from forcedpp.config.problem import Problem
from forcedpp.config.systems import has_default_escape
from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.model.definition import Axis, points_on
from forcedpp.tasks.places import check_states, ranges_of, search_region

# By the number of varied parameters: none, one, more.
STARTS = (1000, 200, 40)
SAMPLES = (4096, 200, 1)
# A census costs as much as a thousand points of a sweep, so it takes fewer of the values in `vary`.
VALUES = {"map": (1, 201, 51), "flow": (1, 101, 26)}
# A map's steps are cheap, and its long cycles have long transients.
EXTEND = {"map": (128_000, 32_000, 16_000), "flow": (8000, 4000, 2000)}
# Unless solver.escape is set, an orbit of a flow has diverged at this many times the size of the
# region. Further out most flows turn so fast that an escape would cost more than the whole census.
FAR = 1e4
CELLS = {"map": 300, "flow": 150}
CELLS_ON_A_LINE = 2000
# In more dimensions, a slice that nobody chose says little.
MOST_STATES_PICTURED = 3
MOST_STARTS_AT_EACH_POINT = 10**6


def varied_parameters(problem: Problem) -> tuple[Axis, ...]:
    """Return the varied parameters, each thinned to at most `points` values with both ends kept."""
    settings = problem.config.attractors
    axes = [axis for axis in problem.axes if axis.target == "parameter" and settings.vary]
    starts = _varied_starts(problem)
    if axes and starts:
        raise SettingError(
            f"a census chooses its own starts, so it can't vary {starts[0].name} together with "
            f"{axes[0].name}. Remove one of them, or set attractors.vary to false",
            "vary",
            starts[0].name,
        )
    most = settings.points or VALUES[problem.model.kind][min(len(axes), 2)]
    for i, axis in enumerate(axes):
        values = np.unique(axis.values)
        stride = max(-(-(len(values) - 1) // (most - 1)), 1)
        axes[i] = replace(axis, values=np.r_[values[:-1:stride], values[-1]])
    return tuple(axes)


def survey_of(problem: Problem, system: System, axes: tuple[Axis, ...]) -> Survey:
    model, settings = problem.model, problem.config.attractors
    random = np.random.default_rng(0)
    sample = (
        np.array([random.choice(axis.values, SCOUTS) for axis in axes]).reshape(len(axes), SCOUTS).T
    )
    parameters = points_on(model, axes, sample)[1]
    region = search_region(system, parameters, settings.region, "attractors")
    if settings.spacing == "log" and not (region.low > 0).any():
        cause = "log spacing needs a range above 0, such as attractors.region: "
        raise SettingError(f"{cause}{{{model.states[0]}: [1e-6, 1]}}", "attractors", "spacing")
    if model.is_unforced_flow:
        system = (
            system.with_interval(settings.interval) if settings.interval else at_own_pace(system)
        )
    elif settings.interval is not None:
        cause = "an interval is only for unforced flows: this model is sampled once a period"
        raise SettingError(cause, "attractors", "interval")
    if model.kind == "flow" and has_default_escape(problem):
        sizes = np.abs([region.low, region.high, *model.start_at(parameters)])
        system = replace(system, escape=min(FAR * float(sizes.max()), system.escape))
    starts = settings.starts or STARTS[min(len(axes), 2)]
    if axes and starts > MOST_STARTS_AT_EACH_POINT:
        cause = f"with a varied parameter, the limit is {MOST_STARTS_AT_EACH_POINT:,} starts"
        raise SettingError(cause, "attractors", "starts")
    extend = EXTEND[model.kind][min(len(axes), 2)] if settings.extend is None else settings.extend
    return Survey(
        system,
        region,
        starts,
        TimeLimits(settings.transient, settings.transient + extend),
        settings.seed,
        settings.spacing == "log",
        settings.samples or SAMPLES[min(len(axes), 2)],
    )


def slice_of(problem: Problem, survey: Survey, axes: tuple[Axis, ...]) -> Slice | None:
    """Return where the basins are pictured: on the varied starts, if the config has any."""
    model, basins = problem.model, problem.config.attractors.basins
    key, varied = ("attractors", "basins"), _varied_starts(problem)
    asked = bool(basins.show or basins.plane or basins.at or basins.points or varied)
    if basins.show is False or not (asked or len(model.states) <= MOST_STATES_PICTURED):
        return None
    if axes:
        if asked:
            cause = "basins are pictured at fixed parameters: set attractors.vary to false"
            raise SettingError(cause, *key)
        return None
    check_states(basins.plane, model.states, *key, "plane")
    check_states(basins.at, model.states, *key, "at")
    if varied and not basins.plane:
        values = {axis.name: axis.values for axis in varied}
    else:
        free = [name for name in model.states if name not in basins.at]
        values = _cells(problem, survey, list(basins.plane) or free[:2])
    base = model.start_at(np.array(model.values, float))
    for name, value in basins.at.items():
        if name in values or not values:
            cause = f"{name} can't be held at a value, since the picture must vary it"
            raise SettingError(cause, *key, "at", name)
        base[model.states.index(name)] = value
    return Slice(tuple(map(model.states.index, values)), tuple(values.values()), base)


def _varied_starts(problem: Problem) -> list[Axis]:
    return [a for a in problem.axes if a.target == "start" and problem.config.attractors.vary]


def _cells(problem: Problem, survey: Survey, names: list[str]) -> dict[str, np.ndarray]:
    basins, whole = problem.config.attractors.basins, ranges_of(problem.model.states, survey.region)
    if not names:
        return {}
    bounds = [basins.plane.get(name) or whole[name] for name in names]
    checked_region(bounds, names, "attractors", "basins", "plane")
    count = basins.points or (CELLS[problem.model.kind] if len(names) > 1 else CELLS_ON_A_LINE)
    return {
        name: cell_centres(low, high, count, survey.logarithmic)
        for name, (low, high) in zip(names, bounds, strict=True)
    }
