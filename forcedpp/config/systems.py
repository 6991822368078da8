"""The map that a problem's analyses run on."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.phase_space.scales import FARTHEST, SCOUTS, measured, time_unit
from forcedpp.config.problem import Problem
from forcedpp.config.sections.solver import SolverSection
from forcedpp.errors import SettingError
from forcedpp.kernels.solver import MOST_STEPS
from forcedpp.kernels.system import Scales, System
from forcedpp.model.definition import Axis, points_across
from forcedpp.model.pulses import longest_step


def system_of(problem: Problem, axes: tuple[Axis, ...] = (), analysis: str | None = None) -> System:
    """Return the system with its scales over these axes, and with an analysis's own section."""
    problem.require_periodic()
    assert not problem.awaits_history
    model, solver = problem.model, problem.config.solver
    system = System(
        model,
        solver.tolerance,
        max_step=longest_step(model, axes, solver.max_step),
        method=solver.method,
    )
    if analysis and (section := getattr(problem.config, analysis).section) is not None:
        if not model.is_unforced_flow:
            cause = "'section' is for unforced flows; this model is sampled once a period"
            raise SettingError(cause, analysis, "section")
        system = system.with_section(problem.reported(section, analysis, "section"))
    starts, parameters = points_across(model, axes, SCOUTS)
    system = measured(system, starts, parameters)
    _check_max_step(system, solver.max_step)
    return _with_escape(system, problem, starts)


def plain_system(problem: Problem, starts: np.ndarray) -> System:
    """Return the system for `analyses.plain_run`, which alone may have a model that never repeats.

    Such a model has no attractor to take its scales from, so they are those of the starts.
    """
    assert not problem.awaits_history
    model, solver = problem.model, problem.config.solver
    system = System(model, solver.tolerance, method=solver.method)
    sizes = np.nan_to_num(np.abs(starts), posinf=0).max(axis=0)
    sizes = np.clip(np.where(sizes > 0, sizes, sizes.max() or 1.0), 1 / FARTHEST, FARTHEST)
    factors, ones = tuple(system.factors.tolist()), (1.0,) * len(model.values)
    scales = Scales(tuple(sizes.tolist()), ones, 1.0, factors, factors)
    return _with_escape(replace(system, scales=scales), problem, starts)


def _with_escape(system: System, problem: Problem, starts: np.ndarray) -> System:
    model, solver = problem.model, problem.config.solver
    if has_default_escape(problem):
        return replace(system, escape=min(solver.escape * float(system.units.max()), FARTHEST))
    if len(beyond := np.flatnonzero((np.abs(starts) > solver.escape).all(axis=0))):
        cause = (
            f"{model.states[beyond[0]]} starts beyond solver.escape, {solver.escape:g}. Raise that"
        )
        raise SettingError(cause, "solver", "escape")
    return replace(system, escape=solver.escape)


def _check_max_step(system: System, asked: float | None) -> None:
    """Refuse steps so short that every orbit would be given up within its first period."""
    if asked is None or system.max_step is None or system.model.kind == "map":
        return
    is_timed = system.model.is_unforced_flow
    steps = (time_unit(system) if is_timed else 1) / system.max_step
    if steps > MOST_STEPS:
        span = "the model's own time scale" if is_timed else "one period"
        cause = (
            f"solver.max_step is {asked:g}, so {span} would take {steps:.3g} steps, and the limit"
            f" is {MOST_STEPS:,}. Raise it, or leave it out"
        )
        raise SettingError(cause, "solver", "max_step")


def has_default_escape(problem: Problem) -> bool:
    return bool(problem.config.solver.escape == SolverSection.model_fields["escape"].default)
