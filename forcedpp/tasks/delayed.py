"""An analysis of a model with delays: its history is resolved before, and taken out after."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from forcedpp.analyses.continuation.bifurcations.kinds import GLOBAL_KINDS
from forcedpp.config.histories import discretised
from forcedpp.config.problem import Problem
from forcedpp.errors import InputError, SettingError
from forcedpp.model.definition import Model
from forcedpp.model.graph import parameter, walk
from forcedpp.model.history import is_hidden, orders_of
from forcedpp.results.parts import Part, Rows, Tile
from forcedpp.tasks.history_errors import COLUMN
from forcedpp.tasks.history_report import lines_of, summary_of

Value = TypeVar("Value")

_SEARCHES = "`fpp attractors` and `fpp cycles` find its attractors and its unstable cycles."
_REFUSED = {
    "cover": f"its boxes would have to cut up the space of all histories. {_SEARCHES}",
    "manifolds": f"its manifolds lie in the space of all histories. {_SEARCHES}",
    "reduction": f"its series would be one in the variables of the history. {_SEARCHES}",
    "invasion": "`fpp continue` finds where a rare group can invade, as a transcritical point.",
}
_AS_A_STATE = " In a map, each step of the lag can be written as a state of its own."
_RANKED = re.compile(r"(?:modulus|argument|real|imaginary)_(\d+)(?:_error)?")


def resolved(analysis: str, command: str, problem: Problem) -> Problem:
    """Return the problem that this analysis runs on, or refuse it."""
    term = next(iter(problem.builder.delayed.terms.values()))
    if analysis in _REFUSED:
        cause = f"`fpp {command}` takes no model with a delay: {_REFUSED[analysis]}"
        raise InputError(cause + _AS_A_STATE * (problem.model.kind == "map"), term.place)
    if analysis == "continuation":
        _check_continuation(problem)
    if analysis == "ensemble" and problem.awaits_history:
        from forcedpp.tasks.ensemble_history import axes_with_drift  # it is slow to import

        return discretised(problem, axes_with_drift(problem))
    return discretised(problem, () if analysis in ("simulate", "cycles") else problem.axes)


def _check_continuation(problem: Problem) -> None:
    model, asked = problem.model, problem.config.continuation.curves
    if kinds := [str(kind) for kind in GLOBAL_KINDS if kind in asked]:
        cause = f"the curve '{kinds[0]}' is not followed in a model with a delay. Leave it out."
        raise SettingError(cause + _AS_A_STATE * (model.kind == "map"), "continue", "curves")
    lags = walk(delay.lag for delay in model.delays)
    for axis in problem.axes[:2] if model.kind == "map" else ():
        if axis.target == "parameter" and parameter(axis.index) in lags:
            cause = (
                f"a map's lag is a whole number, so no cycle can be followed along {axis.name}."
                " Use `fpp sweep`, or list it last under vary, after two other parameters"
            )
            raise SettingError(cause, "vary", axis.name)


def without_history(analysis: str, parts: Iterable[Part], problem: Problem) -> Iterator[Part]:
    """Yield the parts as users see them. The summary gains the history's order and error."""
    model, errors = problem.model, dict[str, list[np.ndarray]]()
    is_plain = analysis == "simulate" and problem.config.simulate.time is not None
    histories: list[list[float]] = []
    memo: Mapping[str, Any] = {}
    for part in parts:
        for name, table in part.tables.items():
            if COLUMN in table.own and name != "series":
                kept = [] if part.restart else errors.get(name, [])
                errors[name] = [*kept, _errors(table)]
            if name in ("cycles", "attractors"):
                histories = histories * (not part.restart) + _histories(model, table)
        if part.memo is not None or histories:
            memo = {**(part.memo or memo), **_kept(model, histories)}
        summary, lines = _shown(part.summary), part.lines
        if summary is not None and model.kind == "flow":
            found = np.hstack([np.empty((2, 0)), *chain.from_iterable(errors.values())])
            summary["history"] = summary_of(problem, *found) | summary.get("history", {})
            lines = (*(lines or ()), *lines_of(model, summary["history"], is_plain))
        tables = {name: _table(table, model) for name, table in part.tables.items()}
        yield Part(tables, summary, lines, part.restart, memo or None)


def _errors(table: Rows | Tile) -> np.ndarray:
    """Return each row's error, and whether it is of an orbit that can be seen."""
    errors = np.ravel(np.asarray(table.own[COLUMN]))
    attracts = table.own.get("stable", table.own.get("attracting", np.ones(len(errors))))
    return np.array([errors, np.asarray(attracts)])


def _histories(model: Model, table: Rows | Tile) -> list[list[float]]:
    names = [name for name in model.states if is_hidden(name)]
    return np.column_stack([np.asarray(table.named[name]) for name in names]).tolist()


def _kept(model: Model, histories: list[list[float]]) -> dict[str, Any]:
    return {"orders": orders_of(model), "histories": histories} if histories else {}


def _table(table: Rows | Tile, model: Model) -> Rows | Tile:
    def is_listed(name: str) -> bool:
        rank = _RANKED.fullmatch(name)
        return not (is_hidden(name) or (rank and int(rank[1]) > model.room))

    named = {name: column for name, column in table.named.items() if not is_hidden(name)}
    own = {name: column for name, column in table.own.items() if is_listed(name)}
    return replace(table, named=named, own=own) if isinstance(table, Tile) else Rows(named, own)


def _shown(data: Any) -> Any:
    if isinstance(data, Mapping):
        return {key: _shown(value) for key, value in data.items() if not is_hidden(str(key))}
    if isinstance(data, list | tuple):
        return [_shown(each) for each in data if not (isinstance(each, str) and is_hidden(each))]
    return data
