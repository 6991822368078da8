"""`fpp simulate`: the tables `simulate`, `series`, `strobe` and, in one dimension, `graph`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from forcedpp.analyses.classification.verdicts import Regime, Schedule, Verdicts, kaplan_yorke
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.simulation import Path, graph_of, simulate
from forcedpp.config.problem import Problem
from forcedpp.config.sections.sweep import MOST_SAMPLES
from forcedpp.errors import SettingError
from forcedpp.kernels.status import Status
from forcedpp.model.definition import Model
from forcedpp.results.parts import Part, Rows
from forcedpp.tasks.places import by_state, check_states
from forcedpp.tasks.systems import sectioned_system
from forcedpp.tasks.verdict_columns import FAILURES, verdict_columns

# More periods than this make a time series an unreadable band.
_SERIES = {"flow": 100, "map": 100_000}
# A graph is drawn over the part of an escaping orbit within this many times its start.
_GRAPH_REACH = 100.0


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    model, settings = problem.model, problem.config.simulate
    system = sectioned_system(problem, settings.section, "simulate")
    parameters = np.array(model.values, float)
    starts = _starts(problem, parameters)
    schedule = Schedule(settings.transient, settings.keep, settings.extend, len(model.states))
    is_flow = model.kind == "flow"
    series = settings.series or min(settings.keep, _SERIES[model.kind])
    points = series * (settings.resolution if is_flow else float(system.durations(parameters)))
    if points > 2 * MOST_SAMPLES:
        cause = f"the time series would have {points:,.0f} points; lower 'series' or 'resolution'"
        raise SettingError(cause, "simulate", "series")
    work = partial(simulate, system, schedule, series, settings.resolution, parameters)
    orbits: list[dict[str, Any]] = []
    lines: list[str] = []
    visited = [starts]
    for number, found in enumerate(runner.map(work, list(starts), "simulate"), 1):
        orbits.append(_summary(model, found.verdicts))
        prefix = f"Orbit {number}: " if len(starts) > 1 else ""
        lines += [prefix + line for line in _lines(model, found.verdicts)]
        own = {
            "orbit": np.array([number]),
            **verdict_columns(model, found.verdicts, len(model.states)),
        }
        tables = {
            "simulate": Rows(by_state(model.states, found.verdicts.state), own),
            "series": _rows(model, number, found.series),
            "strobe": _rows(model, number, found.strobe),
        }
        if len(model.states) == 1:
            reach = _GRAPH_REACH * max(np.abs(starts).max(), 1.0)
            escapes = found.verdicts.regime[0] == Regime.DIVERGED
            states = found.strobe.states
            visited.append(states[np.abs(states[:, 0]) < reach] if escapes else states)
        yield Part(tables, {"orbits": list(orbits)}, tuple(lines))
    if len(model.states) == 1 and not model.is_unforced_flow:
        graph = graph_of(system, parameters, np.concatenate(visited))
        yield Part({"graph": Rows(by_state(model.states, graph[:, :1]), {"image": graph[:, 1]})})


def _starts(problem: Problem, parameters: np.ndarray) -> np.ndarray:
    names, given = problem.model.states, problem.config.simulate.starts or [{}]
    starts = np.tile(problem.model.start_at(parameters), (len(given), 1))
    for row, start in enumerate(given):
        check_states(start, names, "simulate", "starts", row)
        for name, value in start.items():
            starts[row, names.index(name)] = value
    return starts


def _rows(model: Model, orbit: int, path: Path) -> Rows:
    own = {"orbit": np.full(len(path.times), orbit, np.int32), "t": path.times}
    return Rows(by_state(model.states, path.states), own)


def _summary(model: Model, verdicts: Verdicts) -> dict[str, Any]:
    return {
        "regime": Regime(verdicts.regime[0]).label,
        "period": int(verdicts.period[0]),
        "lyapunov": verdicts.exponents[0].tolist(),
        "lyapunov_error": verdicts.errors[0].tolist(),
        "extinct": [
            name for name, gone in zip(model.states, verdicts.extinct[0], strict=True) if gone
        ],
    }


def _lines(model: Model, verdicts: Verdicts) -> list[str]:
    regime = Regime(verdicts.regime[0])
    if regime in (Regime.DIVERGED, Regime.FAILED):
        cause = FAILURES.get(Status(verdicts.status[0]), "it left every bound")
        return [f"{regime.label} within {verdicts.periods_run[0]:,} periods: {cause}"]
    verdict = regime.label
    if regime is Regime.PERIODIC:
        verdict += f", period {verdicts.period[0]}"
        verdict += f" ({verdicts.duration[0]:.9g} time units)" if model.kind == "flow" else ""
    elif np.isfinite(verdicts.rotation[0]):
        verdict += f", rotation number {verdicts.rotation[0]:.6g}"
    elif regime is Regime.CHAOTIC:
        verdict += f", Kaplan-Yorke dimension {kaplan_yorke(verdicts)[0]:.3f}"
    pairs = zip(verdicts.exponents[0], verdicts.errors[0], strict=True)
    spectrum = ", ".join(f"{value:.6g} ± {error:.1g}" for value, error in pairs)
    extinct = [f"{name} dies out" for name in _summary(model, verdicts)["extinct"]]
    return [verdict, f"Lyapunov exponents: {spectrum}", *extinct]
