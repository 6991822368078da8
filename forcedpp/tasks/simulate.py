"""`fpp simulate`: the tables `simulate`, `series`, `strobe`, `power_spectrum` and `graph`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from forcedpp.analyses.classification.verdicts import (
    REPEATING,
    Regime,
    Schedule,
    Verdicts,
)
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.orbit_power import LONGEST_SEGMENT, MOST_NUMBERS, SEGMENT_SHARE
from forcedpp.analyses.phase_space.faces import off_the_floor
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.series import Path
from forcedpp.analyses.simulation import graph_of, simulate
from forcedpp.config.problem import Problem
from forcedpp.config.sections.sweep import MOST_SAMPLES
from forcedpp.config.systems import system_of
from forcedpp.errors import SettingError
from forcedpp.kernels.layout import SMALLEST
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System
from forcedpp.results.parts import Column, Part, Rows
from forcedpp.tasks import plain_run
from forcedpp.tasks.estimates import PROCESS_BYTES, Footprint
from forcedpp.tasks.history_errors import HistoryErrors
from forcedpp.tasks.lengths import kept_samples, lengths_of
from forcedpp.tasks.orbit_tables import MOST_ROWS, rows_of, starts_of
from forcedpp.tasks.places import by_state, variables
from forcedpp.tasks.power_report import dominant, dominant_lines, power_rows
from forcedpp.tasks.remarks import per, remarks
from forcedpp.tasks.transient_columns import transient_words
from forcedpp.tasks.verdict_columns import (
    FAILURES,
    absence,
    dimensions,
    exponent_count,
    last_values,
    verdict_columns,
)

# More periods than this make a time series an unreadable band.
_SERIES = {"flow": 100, "map": 100_000}
# A graph is drawn over the part of an escaping orbit within this many times its start.
_GRAPH_REACH = 100.0
# Measured: how many times an orbit's tables are in memory at once, with its tangents' records.
_COPIES = 4
# So many exponents fill a line or two of the summary.
_PRINTED = 6


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    if problem.config.simulate.time is None:
        return _with_verdicts(problem, runner)
    return plain_run.run(problem, runner)


def _with_verdicts(problem: Problem, runner: Runner) -> Iterator[Part]:
    model, settings = problem.model, problem.config.simulate
    lengths = lengths_of(system_of(problem, (), "simulate"), settings, "simulate")
    system, reduction = lengths.system, Reduction.of(lengths.system)
    parameters = np.array(model.values, float)
    starts = starts_of(problem, parameters)
    schedule = replace(lengths.schedule, exponents=exponent_count(model, settings.lyapunov))
    is_flow = model.kind == "flow"
    series = lengths.counts.get("series") or min(schedule.keep, _SERIES[model.kind])
    points = series * (settings.resolution if is_flow else float(system.durations(parameters)))
    if points > MOST_ROWS:
        cause = f"the time series would have {points:,.0f} points; lower 'series' or 'resolution'"
        raise SettingError(cause, "simulate", "series")
    work = partial(simulate, system, schedule, series, settings.resolution, parameters)
    orbits: list[dict[str, Any]] = []
    lines: list[str] = []
    visited, said = [starts], tuple(remarks(reduction))
    for number, found in enumerate(runner.map(work, list(starts), "simulate"), 1):
        periods, history = dominant(model, found.power), dict[str, Column]()
        if model.delays:
            verdicts, history = HistoryErrors(system).entered(found.verdicts, parameters)
            found = replace(found, verdicts=verdicts)
        orbits.append(_summary(reduction, found.verdicts) | {"dominant_period": periods})
        prefix = f"Orbit {number}: " if len(starts) > 1 else ""
        lines += [prefix + line for line in _lines(reduction, found.verdicts, schedule)]
        lines += [prefix + line for line in dominant_lines(model, found.power)]
        lines += [prefix + line for line in _sunk(system, found.verdicts, found.strobe)]
        own = {
            "orbit": np.array([number]),
            **verdict_columns(reduction, found.verdicts, schedule.exponents),
            **history,
        }
        tables = {
            "simulate": Rows(last_values(model, found.verdicts), own),
            "series": rows_of(model, number, found.series),
            "strobe": rows_of(model, number, found.strobe),
            "power_spectrum": power_rows(model, number, found.power),
        }
        if len(model.states) == 1:
            reach = _GRAPH_REACH * max(np.abs(starts).max(), system.units[0])
            escapes = found.verdicts.regime[0] == Regime.DIVERGED
            states = found.strobe.values[:, :1]
            visited.append(states[np.abs(states[:, 0]) < reach] if escapes else states)
        yield Part(tables, {"orbits": list(orbits)}, (*lines, *said))
    if len(model.states) == 1 and not model.is_unforced_flow:
        graph = graph_of(system, parameters, np.concatenate(visited))
        yield Part({"graph": Rows(by_state(model.states, graph[:, :1]), {"image": graph[:, 1]})})


def footprint(problem: Problem) -> Footprint:
    """Count the long tables. An unforced flow is taken to return once a unit."""
    model, settings, n = problem.model, problem.config.simulate, len(variables(problem.model))
    strobe = kept_samples(model, settings)
    series = min(settings.series or min(strobe, _SERIES[model.kind]), MOST_SAMPLES)
    series = min(series * (settings.resolution if model.kind == "flow" else 1), MOST_ROWS)
    rows, orbits = strobe + series, len(settings.starts or [{}])
    samples = min(strobe * (settings.resolution if model.kind == "flow" else 1), MOST_NUMBERS / n)
    lengths, segment = "simulate.keep or simulate.series", samples * SEGMENT_SHARE
    if settings.time is not None:
        grid, lengths = plain_run.grid_of(problem), "simulate.time or simulate.resolution"
        rows = samples = segment = min(grid.end / grid.step, MOST_ROWS)
    frequencies = min(segment, LONGEST_SEGMENT) / 2
    return Footprint(
        PROCESS_BYTES + _COPIES * (rows + 2 * samples) * 8 * (n + 1),
        orbits * 8 * (rows * (n + 2) + frequencies * (n + 3)),
        orbits * (rows + frequencies) * 8 * (n + 1),
        f"Lower {lengths}" + ", give fewer starts" * (orbits > 1),
    )


def _summary(reduction: Reduction, verdicts: Verdicts) -> dict[str, Any]:
    names = reduction.whole.model.states
    return {
        "regime": Regime(verdicts.regime[0]).label,
        "period": int(verdicts.period[0]),
        "lyapunov": verdicts.exponents[0].tolist(),
        "lyapunov_error": verdicts.errors[0].tolist(),
        "extinct": list(compress(names, verdicts.extinct[0])),
        "absent": list(compress(names, verdicts.absent[0])),
        "gain": {names[i]: float(verdicts.gain[0, i]) for i in reduction.passive},
    }


def _lines(reduction: Reduction, verdicts: Verdicts, schedule: Schedule) -> Iterator[str]:
    system, regime = reduction.whole, Regime(verdicts.regime[0])
    model, count = system.model, min(len(reduction.kept), schedule.exponents)
    if verdicts.status[0] != Status.RUNNING:
        cause = FAILURES.get(Status(verdicts.status[0]), "it left every bound")
        yield f"{regime.label} within {_span(system, verdicts.periods_run[0])}: {cause}"
        return
    repels = regime in REPEATING and verdicts.exponents[0, 0] > verdicts.errors[0, 0]
    yield regime.label + _details(reduction, verdicts) + ", unstable" * bool(repels)
    pairs = zip(verdicts.exponents[0, :count], verdicts.errors[0, :count], strict=True)
    listed = [
        f"{value:.6g} ± {error:.1g}"
        for value, error in pairs
        if not (model.delays and np.isnan(value))
    ]
    if len(listed) > _PRINTED + 1:
        listed[_PRINTED:] = [f"and {len(listed) - _PRINTED} more in the table"]
    yield "Lyapunov exponents: " + (", ".join(listed) or "all too low for the history to resolve")
    if model.is_delayed_flow:
        yield "A delay has exponents without end; these are the largest that its history resolves"
    elif count < model.room - len(reduction.passive):
        yield (
            f"{f'These are the {count}' if count > 1 else 'This is the'} largest of"
            f" {model.room - len(reduction.passive)} exponents;"
            " simulate.lyapunov: spectrum gives them all"
        )
    if verdicts.transient_kind[0]:
        yield f"Transients {transient_words(verdicts.transients, 0)}"
    for i, name in enumerate(model.own_states):
        if verdicts.extinct[0, i]:
            yield absence(name) if verdicts.absent[0, i] else f"{name} dies out"
        if i in reduction.passive:
            yield f"{name} gains {verdicts.gain[0, i]:.9g} {per(reduction)}"
    if verdicts.begin[0] > schedule.transient:
        yield (
            f"The verdict is that of a later stretch, after {_span(system, verdicts.begin[0])}."
            f" Ranges, series and strobe are of the {_span(system, schedule.keep)} that were kept"
        )


def _sunk(system: System, verdicts: Verdicts, strobe: Path) -> Iterator[str]:
    states = strobe.values[:, : system.dimension]
    is_held = off_the_floor(system, states) < states
    is_sunk = is_held.any(axis=0) & ~verdicts.extinct[0]
    if names := list(compress(system.model.states, is_sunk)):
        yield (
            f"{' and '.join(names)} sank below {SMALLEST:g}, too low to be followed,"
            " and may come back too early in the series"
        )


def _span(system: System, count: float) -> str:
    if system.model.is_unforced_flow:
        return f"{count * system.interval:,.10g} time units"
    return f"{count:,.0f} periods"


def _details(reduction: Reduction, verdicts: Verdicts) -> str:
    model = reduction.whole.model
    if verdicts.regime[0] == Regime.PERIODIC:
        details = f", period {verdicts.period[0]}"
        details += f" ({verdicts.duration[0]:.9g} time units)" if model.kind == "flow" else ""
        turns = [(model.states[a.index], verdicts.winding[0, a.index]) for a in model.angles]
        return details + "".join(f", winding {k:g} of {name}" for name, k in turns if k)
    if np.isfinite(verdicts.rotation[0]):
        return f", rotation number {verdicts.rotation[0]:.6g}"
    if verdicts.regime[0] == Regime.CHAOTIC:
        (dimension,) = dimensions(reduction, verdicts)
        if np.isnan(dimension):
            return f", Kaplan-Yorke dimension of {verdicts.exponents.shape[1]} or more"
        return f", Kaplan-Yorke dimension {dimension:.3f}"
    return ""
