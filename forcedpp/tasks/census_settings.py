"""The `attractors` section, checked against the model and with its defaults worked out."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.attractors.census import TimeLimits
from forcedpp.analyses.attractors.survey import Survey
from forcedpp.analyses.phase_space.region import SCOUTS
from forcedpp.analyses.phase_space.scales import at_own_pace
from forcedpp.config.problem import Problem
from forcedpp.config.systems import has_default_escape
from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.model.definition import Axis, points_on
from forcedpp.tasks.places import search_region
from forcedpp.tasks.verdict_columns import exponent_count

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
MOST_STARTS_AT_EACH_POINT = 10**6


def varied_parameters(problem: Problem) -> tuple[Axis, ...]:
    """Return the varied parameters, each thinned to at most `points` values with both ends kept."""
    settings = problem.config.attractors
    axes = [axis for axis in problem.axes if axis.target == "parameter" and settings.vary]
    starts = varied_starts(problem)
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
        settings.cloud_points,
        exponent_count(model, settings.lyapunov),
    )


def varied_starts(problem: Problem) -> list[Axis]:
    return [a for a in problem.axes if a.target == "start" and problem.config.attractors.vary]
