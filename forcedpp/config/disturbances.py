"""The section `ensemble` against the model: the system that its runs follow."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.phase_space.faces import amounts_and_mortals, may_be_populations
from forcedpp.config.building import Builder
from forcedpp.config.changes import Changes, changes_of, require_fixed_period
from forcedpp.config.delays import with_changing_lags, with_lags_of
from forcedpp.config.ensemble_formulas import EnsembleFormulas
from forcedpp.config.events import condition_of, resets_of, with_events
from forcedpp.config.language.scope import Formula, Term, require_finite
from forcedpp.config.outputs import formulas_by_name, outputs_of
from forcedpp.config.problem import Problem
from forcedpp.config.systems import plain_system
from forcedpp.errors import InputError
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model
from forcedpp.model.disturbances import Source
from forcedpp.model.disturbing import disturbed, source_of
from forcedpp.model.edges import edges_of
from forcedpp.model.evaluation import evaluate
from forcedpp.model.functions import OPERATORS
from forcedpp.model.graph import TIME, ZERO, Node, dependents, number, parameter, state, substitute
from forcedpp.model.history import with_equations
from forcedpp.model.narrow_pulses import longest_steps
from forcedpp.model.pulses import SAMPLES, longest_step

# Beside noise, the solver's tolerance is by default this share of the accuracy, and less still
# where the noise of a period is below the second share of its state.
_TOLERANCE_SHARE, _WEAK_NOISE = 1e-3, 1e-2


@dataclass(frozen=True)
class Disturbed:
    """The system's states are the model's and then its totals. `names` are those of a record."""

    system: System
    changes: Changes
    names: tuple[str, ...]


def disturbed_system(
    problem: Problem, places: tuple[np.ndarray, np.ndarray], time: float, interval: float
) -> Disturbed:
    """`places` are some starts and parameters. The interval stands in for a missing period."""
    formulas, (starts, parameters) = problem.ensemble_formulas, places
    changes = changes_of(formulas, problem.builder)
    _check_correlations(formulas, problem.builder, parameters)
    reading = problem.builder.changing(changes.ranges(parameters, time))
    require_fixed_period(changes, reading)
    model = _read_again(problem, reading)
    meanings = {parameter(reading.independent.index(k)): v for k, v in changes.values.items()}

    def in_runs(roots: Sequence[Node]) -> list[Node]:
        return substitute(changes.in_model_time(roots), meanings)

    def read(formula: Formula) -> Term:
        outputs = formulas_by_name(model.outputs, reading)
        require_finite([term := reading.scope.term(formula, forced=True, arguments=outputs)])
        return term

    stops = in_runs([_stop(read(formula), model) for formula in formulas.until.values()])
    noises = [
        in_runs([read(source[name]).node if name in source else ZERO for name in model.states])
        for source in formulas.sources
    ]
    repeats = bool(problem.model.period and not problem.aperiodicity)
    model = _changing(model, (lambda r: substitute(r, meanings)) if repeats else in_runs)
    rows = changes.padded(parameters)
    if model.delays:
        model = with_changing_lags(model, reading, changes, rows, time)
    model = replace(
        model,
        parameters=(*problem.model.parameters, *(f"#{j}" for j in range(1 + len(changes.draws)))),
        values=tuple(rows[0].tolist()),
        period=problem.model.period or (number(interval) if model.kind == "flow" else None),
    )
    system = _with_signs(plain_system(problem, starts), starts, parameters)
    zeros = {parameter(j): ZERO for j in np.flatnonzero(~parameters.any(axis=0)).tolist()}
    noises = [substitute(amplitudes, zeros) for amplitudes in noises]
    sources = _sources(noises, model, system, starts, rows)
    formulas_out = [each for each in model.outputs if not each.is_total]
    reported = [*(each.formula for each in formulas_out), *changes.values.values()]
    whole = disturbed(model, changes.beginning, sources, changes.draws, stops, reported)
    names = (*whole.states, *(each.name for each in formulas_out), *changes.values)
    longest = _longest_step(problem, model, changes, rows, time)
    tolerance = _tolerance(problem, model, sources, system.sizes, rows)
    system = replace(_widened(system, whole), tolerance=tolerance, max_step=longest)
    return Disturbed(system, changes, names)


def _check_correlations(formulas: EnsembleFormulas, builder: Builder, rows: np.ndarray) -> None:
    for formula in formulas.correlation.values():
        values = evaluate([builder.changing({}).steady(formula)], rows)[:, 0]
        if (is_wrong := ~(np.abs(values) <= 1)).any():
            cause = f"a correlation must lie from -1 to 1, and is {values[is_wrong][0]:g}."
            raise InputError(cause, formula.place(0, len(formula.text)))


def _read_again(problem: Problem, reading: Builder) -> Model:
    """Return the model with all its t, and with a map's events beside its equations."""
    equations = [term.node for term in reading.equations()]
    model = replace(
        problem.model,
        parameters=reading.independent,
        values=tuple(reading.values[name] for name in reading.independent),
        outputs=outputs_of(problem.config, reading),
        events=(),
    )
    resets = resets_of(problem.config, reading)
    model = with_equations(with_lags_of(model, resets, reading), equations)
    return with_events(model, problem.axes, resets, reading)[0]


def _changing(model: Model, rewrite: Callable[[Sequence[Node]], list[Node]]) -> Model:
    """An event's time is that which holds as the period begins. With no period it comes once."""
    if model.period is None:
        once = (
            replace(e, at=None, when=OPERATORS[">"](TIME, e.at - 0.5 * (model.kind == "map")))
            if e.at
            else e
            for e in model.events
        )
        model = replace(model, events=tuple(once))
    outputs = (replace(each, formula=rewrite([each.formula])[0]) for each in model.outputs)
    times = [e.at and substitute(rewrite([e.at]), {TIME: ZERO})[0] for e in model.events]
    model = model.rewritten(rewrite)
    events = (replace(event, at=at) for event, at in zip(model.events, times, strict=True))
    return replace(model, outputs=tuple(outputs), events=tuple(events))


def _stop(term: Term, model: Model) -> Node:
    moving = dependents([term.node], [TIME, *map(state, range(len(model.states)))])
    return condition_of(term, model, is_timed=term.node not in moving)


def _with_signs(system: System, starts: np.ndarray, parameters: np.ndarray) -> System:
    assert system.scales
    with np.errstate(all="ignore"):
        amounts, mortal = amounts_and_mortals(system, parameters, starts.min(axis=0) < 0)
    amounts &= may_be_populations(system)
    scales = replace(system.scales, amounts=tuple(amounts.tolist()), mortal=tuple(mortal.tolist()))
    return replace(system, scales=scales)


def _sources(
    noises: list[list[Node]], model: Model, system: System, starts: np.ndarray, rows: np.ndarray
) -> list[Source]:
    """A map's noise has edges in its populations alone, since a map may step over anything."""
    sizes = np.where((starts < 0).all(axis=0), -1, 1) * system.sizes
    period = float(evaluate([model.period or ZERO], rows[0])[0])
    sources = []
    for amplitudes in noises:
        edges = edges_of(amplitudes, sizes, rows, period)
        kept = [edge for edge in edges if model.kind == "flow" or system.amounts[edge.state]]
        if any(amplitude is not ZERO for amplitude in amplitudes):
            sources.append(source_of(amplitudes, kept, model))
    return sources


def _longest_step(
    problem: Problem, model: Model, changes: Changes, rows: np.ndarray, time: float
) -> float | None:
    """Return the bound in periods, under which the solver passes over no smooth pulse."""
    if model.kind == "map":
        return None
    assert model.period
    period, asked = float(evaluate([model.period], rows).max()), problem.config.solver.max_step
    if asked is not None:
        return asked / period
    lasting = list(changes.values.values())
    if problem.aperiodicity or not problem.model.period:
        lasting += model.formulas
    bare = replace(model, equations=tuple(lasting), events=(), outputs=())
    shortest = min(
        longest_steps(bare, row, np.array([0, time]))[0] for row in rows[:: len(rows) // 4 + 1]
    )
    seasonal = None if problem.aperiodicity else longest_step(problem.model, problem.axes, None)
    longest = min(max(shortest / period, 1 / SAMPLES), seasonal or math.inf)
    return longest if longest < math.inf else None


def _tolerance(
    problem: Problem, model: Model, sources: list[Source], sizes: np.ndarray, rows: np.ndarray
) -> float:
    solver = problem.config.solver
    if not sources or solver.tolerance != type(solver).model_fields["tolerance"].default:
        return solver.tolerance
    periods = evaluate([model.period or ZERO], rows)
    amplitudes = np.array([evaluate(source.amplitudes, rows, sizes) for source in sources])
    shares = np.abs(amplitudes) * np.sqrt(periods) / sizes / _WEAK_NOISE
    weakest = float(shares[shares > 0].min(initial=1.0))
    return max(_TOLERANCE_SHARE * problem.config.ensemble.accuracy * weakest, solver.tolerance)


def _widened(system: System, whole: Model) -> System:
    """Return the system with the disturbed model, which has further states and parameters."""
    assert system.scales
    scales, added = system.scales, len(whole.states) - system.dimension
    scales = replace(
        scales,
        sizes=scales.sizes + (1.0,) * added,
        parameter_sizes=(1.0,) * len(whole.values),
        amounts=scales.amounts + (False,) * added,
        mortal=scales.mortal + (False,) * added,
    )
    return replace(system, model=whole, scales=scales)
