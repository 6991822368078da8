"""`fpp reduce`: the series of an invariant curve through a cycle, and the map on that curve."""

from collections.abc import Iterator

import numpy as np

from forcedpp.analyses.cycles.shooting import polish
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.reduction.graphs import iterates
from forcedpp.analyses.reduction.series import CurveSeries, NoSeries, expand, reduced_map
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import suggestion
from forcedpp.config.systems import system_of
from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.results.parts import Part, Rows
from forcedpp.tasks.places import by_state


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    settings, states = problem.config.reduction, problem.model.states
    system, parameters = system_of(problem), np.array(problem.model.values, float)
    expansion = _expansion(problem, system, parameters)

    def step(offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return reduced_map(system, parameters, expansion, settings.period, offsets)

    def advance(offsets: np.ndarray, count: int) -> np.ndarray:
        for _ in range(count):
            offsets = step(offsets)[0]
        return offsets

    offsets = np.linspace(-settings.radius, settings.radius, settings.points)
    images, defect = iterates(advance, offsets, settings.iterates), step(offsets)[1]
    series = Rows(
        by_state(states, expansion.curve),
        {"power": np.arange(4), "reduced_map": expansion.reduced},
    )
    graph = Rows(
        by_state(states, expansion.at(offsets)),
        {"offset": offsets, **{f"iterate_{k}": v for k, v in images.items()}, "defect": defect},
    )
    summary = {
        "state": states[expansion.state],
        "multiplier": expansion.multiplier,
        "schwarzian": expansion.schwarzian if np.isfinite(expansion.schwarzian) else None,
    }
    lines = _describe(expansion, states, settings.radius, float(defect.max()))
    yield Part({"expansion": series, "reduced": graph}, summary, lines)


def _expansion(problem: Problem, system: System, parameters: np.ndarray) -> CurveSeries:
    settings, model = problem.config.reduction, problem.model
    if settings.state is not None and settings.state not in model.states:
        advice = suggestion(settings.state, model.states, "states")
        raise SettingError(f"there is no state '{settings.state}'.{advice}", "reduce", "state")
    (cycle,) = polish(system, parameters, model.start_at(parameters[None]), settings.period)
    if cycle is None:
        raise SettingError(
            f"Newton's method found no cycle of period {settings.period} from this start."
            " `fpp cycles` lists the cycles; start near one of them.",
            "start",
        )
    state = None if settings.state is None else model.states.index(settings.state)
    try:
        return expand(
            system, parameters, cycle.points[0], settings.period, settings.multiplier, state
        )
    except NoSeries as error:
        raise SettingError(f"{error.args[0]}.", "reduce", error.args[1]) from None


def _describe(
    expansion: CurveSeries, states: tuple[str, ...], radius: float, defect: float
) -> tuple[str, ...]:
    offset = "u"
    while offset in states:
        offset += "_"
    curve = [f"  {s} = {_cubic(c, offset)}" for s, c in zip(states, expansion.curve.T, strict=True)]
    return (
        f"The invariant curve of the multiplier {expansion.multiplier:.9g}, to third order:",
        *curve,
        f"On it, {offset} goes to {_cubic(expansion.reduced, offset)}",
        f"The Schwarzian derivative there is {expansion.schwarzian:.9g}.",
        f"For |{offset}| up to {radius:g}, images miss the curve by at most {defect:.2g}.",
    )


def _cubic(coefficients: np.ndarray, name: str) -> str:
    powers = ("", f"*{name}", f"*{name}^2", f"*{name}^3")
    terms = [f"{c:.9g}{power}" for c, power in zip(coefficients, powers, strict=True) if c]
    return " + ".join(terms).replace("+ -", "- ").replace(" 1*", " ") or "0"
