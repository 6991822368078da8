"""The searches run on a model's active states. Here the passive ones leave, and come back.

On the way back each table of cycles also gets the turns of its angles, and each table of
states its outputs. With a delay, each table of cycles gets the error of the history.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from forcedpp.analyses.phase_space.laps import windings
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.config.problem import Problem
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model
from forcedpp.model.dependence import renumbered
from forcedpp.model.graph import Node, number, state, substitute
from forcedpp.results.parts import Column, Part, Rows
from forcedpp.tasks.history_errors import HistoryErrors
from forcedpp.tasks.output_columns import OrbitRows, OutputColumns
from forcedpp.tasks.remarks import remarks
from forcedpp.tasks.verdict_columns import winding_columns

Value = TypeVar("Value")

# The tables with a row for each cycle or attractor. The others have one for each of its points.
_OF_CYCLES = ("cycles", "attractors", "branches", "curves", "points")
# An aperiodic attractor's gains and outputs are means over so many periods, or time scales.
_AVERAGED = 2000
# The gain at a point of an unforced flow is its rate, taken over this share of the time scale.
_INSTANT = 1e-8
_RANKED = re.compile(r"(lyapunov|modulus|argument|real|imaginary)_(\d+)(_error)?")


def without_passive(problem: Problem, system: System) -> tuple[Problem, Reduction]:
    """Return the problem of the active states. One that a picture or section names stays."""
    config, names = problem.config, problem.model.states
    asked = {*config.attractors.basins.plane, config.continuation.maxima_of}
    asked |= {axis.name for axis in problem.axes}
    reduction = Reduction.of(system, [i for i, name in enumerate(names) if name in asked])
    if not reduction.passive:
        return problem, reduction

    def active(values: Mapping[str, Value]) -> dict[str, Value]:
        gone = [names[i] for i in reduction.passive]
        return {name: value for name, value in values.items() if name not in gone}

    census, continuation = config.attractors, config.continuation
    basins = census.basins.model_copy(update={"at": active(census.basins.at)})
    seeds = [seed.model_copy(update={"state": active(seed.state)}) for seed in continuation.seeds]
    sections = {
        "cycles": config.cycles.model_copy(update={"region": active(config.cycles.region)}),
        "attractors": census.model_copy(update={"region": active(census.region), "basins": basins}),
        "continuation": continuation.model_copy(update={"seeds": seeds}),
    }
    axes = tuple(
        replace(axis, index=reduction.kept.index(axis.index)) if axis.target == "start" else axis
        for axis in problem.axes
    )
    config = config.model_copy(update=sections)
    model, ties = reduction.active.model, _ties(active(problem.ties), reduction)
    return replace(problem, model=model, axes=axes, config=config, ties=ties), reduction


def _ties(ties: Mapping[str, Node], reduction: Reduction) -> dict[str, Node]:
    """Return formulas in the active states. A passive state that one reads is at its start."""
    model = reduction.whole.model
    start = model.start_at(np.array(model.values, float))
    held = substitute(list(ties.values()), {state(i): number(start[i]) for i in reduction.passive})
    return dict(zip(ties, renumbered(held, reduction.kept), strict=True))


def completed(parts: Iterable[Part], reduction: Reduction) -> Iterator[Part]:
    """Give the parts the columns of passive states, angles and outputs, and remarks."""
    said, model = tuple(remarks(reduction)), reduction.whole.model
    outputs = OutputColumns(reduction, _AVERAGED) if model.outputs else None
    history = HistoryErrors(reduction.active) if model.delays else None

    def whole(table: OrbitRows, has_cycles: bool, is_final: bool) -> Rows:
        if history and has_cycles:
            states = np.column_stack(
                [np.asarray(table.named[x]) for x in history.system.model.states]
            )
            added = history.of_cycles(table.own, states, _parameters(table, model), is_final)
            table = replace(table, own={**table.own, **added})
        rows = _completed(table, has_cycles, reduction)
        if outputs is None:
            return Rows(rows.named, rows.own)
        return outputs.added(table, rows, _parameters(table, model), has_cycles)

    for part in parts:
        tables = {
            name: whole(table, name in _OF_CYCLES, part.summary is not None)
            if isinstance(table, OrbitRows)
            else table
            for name, table in part.tables.items()
        }
        yield replace(part, tables=tables, lines=part.lines and (*part.lines, *said))


def completed_points(tables: Mapping[str, Rows], reduction: Reduction) -> dict[str, Rows]:
    """Give those columns to tables of single states, on no cycle and with no known past."""
    model, whole = reduction.whole.model, {}
    for name, table in tables.items():
        whole[name] = _completed(table, False, reduction)
        if model.outputs:
            bare, outputs = (
                OrbitRows(table.named, table.own, ()),
                OutputColumns(reduction, _AVERAGED),
            )
            whole[name] = outputs.added(bare, whole[name], _parameters(table, model), False)
    return whole


def _completed(table: Rows, has_cycles: bool, reduction: Reduction) -> Rows:
    system, model = reduction.active, reduction.active.model
    if not (reduction.passive or (model.angles and has_cycles)):
        return table
    states = np.column_stack([np.asarray(table.named[name]) for name in model.states])
    parameters = _parameters(table, model)
    lengths, laps = _lengths(table, has_cycles, system, len(states))
    named, own = dict(table.named), dict(table.own)
    if model.angles and has_cycles:
        turns = np.full((len(states), len(model.angles)), np.nan)
        if laps.any():
            turns[laps] = windings(system, states[laps], parameters[laps], lengths[laps])
        own |= winding_columns(model, turns)
    if reduction.passive:
        names = reduction.whole.model.states
        gains = reduction.gains(states, parameters, lengths, laps)
        named = {name: column for name, column in named.items() if name not in names}
        named |= dict(zip(names, reduction.widened(states, gains).T, strict=True))
        own |= _blanks(own, reduction, len(states))
        if has_cycles:
            own |= {f"{names[i]}_gain": named[names[i]] for i in reduction.passive}
    return Rows(named, own)


def _parameters(table: Rows, model: Model) -> np.ndarray:
    count = len(np.asarray(next(iter(table.named.values()))))
    parameters = np.tile(np.array(model.values, float), (count, 1))
    for j, name in enumerate(model.parameters):
        parameters[:, j] = table.named.get(name, parameters[:, j])
    return parameters


def _lengths(
    table: Rows, has_cycles: bool, system: System, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return how long to follow each row's state, and where that is a lap of a cycle."""
    unit = system.time_scale if system.model.is_unforced_flow else 1
    if not has_cycles:
        brief = _INSTANT * unit if system.model.is_unforced_flow else 1
        return np.full(count, brief), np.zeros(count, bool)
    laps = np.asarray(table.own.get("time_period", table.own["period"]))
    return np.where(
        laps > 0, laps, (_AVERAGED if "regime" in table.own else _INSTANT) * unit
    ), laps > 0


def _blanks(own: Mapping[str, Column], reduction: Reduction, count: int) -> dict[str, Column]:
    """Return the columns that the passive states would have had: exponents, multipliers, ranges."""
    names, blank = reduction.whole.model.states, np.full(count, np.nan)
    ranked = [found.groups("") for found in map(_RANKED.fullmatch, own) if found]
    headers = [
        f"{stem}_{int(rank) + more + 1}{suffix}"
        for stem, rank, suffix in ranked
        for more in range(len(reduction.passive))
    ]
    if f"{names[reduction.kept[0]]}_min" in own:
        headers += [f"{names[i]}_{end}" for i in reduction.passive for end in ("min", "max")]
    return {header: blank for header in headers if header not in own}
