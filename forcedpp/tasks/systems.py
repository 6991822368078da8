"""The map that a problem's analyses run on."""

from forcedpp.config.problem import Problem
from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.model.pulses import longest_step


def system_of(problem: Problem) -> System:
    model, solver = problem.model, problem.config.solver
    return System(
        model,
        solver.tolerance,
        max_step=longest_step(model, problem.axes, solver.max_step),
        escape=solver.escape,
        method=solver.method,
    )


def sectioned_system(problem: Problem, section: str | None, analysis: str) -> System:
    """Return the system, with the section that an analysis's settings name for an unforced flow."""
    if section is None:
        return system_of(problem)
    if not problem.model.is_unforced_flow:
        cause = "'section' is for unforced flows; this model is sampled once a period"
        raise SettingError(cause, analysis, "section")
    return system_of(problem).with_section(problem.expression(section, analysis, "section"))
