"""From a model's formulas to its graph: parameters that follow others, forcing, start, region."""

import math
from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from forcedpp.config.document import Document
from forcedpp.config.language.delays import DelayedValues
from forcedpp.config.language.scope import Formula, Scope, Term, require_finite
from forcedpp.config.spelling import quoted, some_of
from forcedpp.config.statement import Statement, home
from forcedpp.errors import InputError
from forcedpp.model.definition import Axis
from forcedpp.model.graph import (
    TIME,
    Node,
    dependents,
    number,
    parameter,
    state,
    states_in,
    symbol,
)

if TYPE_CHECKING:
    from forcedpp.config.averaging import Averages
    from forcedpp.config.data.series import Series


class Builder:
    """Holds a model in two readings: with its parameters as numbers, and as symbols."""

    def __init__(self, statement: Statement, varied: Collection[str], document: Document) -> None:
        self.statement, self.varied, self.document = statement, varied, document
        self.axes: tuple[Axis, ...] = ()  # the window, once it is read
        self._moving = {"t": TIME} | {name: state(i) for i, name in enumerate(statement.equations)}
        self.series = self._read_series() if statement.data else {}
        nodes = {name: series.node for name, series in self.series.items()}
        glossary = replace(statement.glossary, series=nodes)
        self._averages: dict[bool, Averages] = {}  # by whether the reading is the symbolic one
        self._numeric = Scope(replace(glossary, average=partial(self._mean, False)), self._moving)
        self.values = {name: self.reading(given) for name, given in statement.parameters.items()}
        named = {name: symbol("named", i) for i, name in enumerate(self.values)}
        probe = Scope(glossary, self._moving | named)
        held = statement.indexed.constants if statement.indexed else {}
        self.independent = tuple(
            name
            for name, given in statement.parameters.items()
            if name in varied or (name not in held and probe.term(given).node.op == "number")
        )
        symbols = {name: parameter(j) for j, name in enumerate(self.independent)}
        self.delayed = DelayedValues(len(statement.equations))
        glossary = replace(glossary, average=partial(self._mean, True), delayed=self.delayed)
        self.scope = Scope(glossary, self._moving | symbols)
        # A range may begin where a formula is singular, so only values that were typed must work.
        self._is_complete = all(
            document.has(*home(document, "parameters", name)) for name in self.values
        )
        for name, given in statement.parameters.items():
            if self._is_complete or name in self.independent:
                self.value(given)
        self._check_tabled()
        self._check_timed_series()

    def _mean(self, is_symbolic: bool, formula: Node, period: Node) -> Node:
        from forcedpp.config.averaging import Averages

        if is_symbolic not in self._averages:
            values = {name: self.values[name] for name in self.independent} if is_symbolic else {}
            axes = self.axes if is_symbolic else ()
            self._averages[is_symbolic] = Averages(self.statement.kind, values, axes)
        return self._averages[is_symbolic].mean(formula, period)

    def changing(self, windows: Mapping[str, tuple[float, float]]) -> "Builder":
        """Return a reading in which these parameters are independent too, each within its range.

        Those that were not come after the others. What this reading uses is not noted in the first.
        """
        other = copy(self)
        other.independent = tuple(dict.fromkeys([*self.independent, *windows]))
        other.values = self.values | {k: self._tabled(k) for k in windows if k not in self.values}
        other._averages = {}
        ranges = (
            Axis(name, "parameter", other.independent.index(name), *ends, np.linspace(*ends, 9))
            for name, ends in windows.items()
            if ends[0] < ends[1]
        )
        other.axes = (*(axis for axis in self.axes if axis.name not in windows), *ranges)
        symbols = {name: parameter(j) for j, name in enumerate(other.independent)}
        other.delayed = DelayedValues(len(self.statement.equations))
        average = partial(other._mean, True)
        glossary = replace(self.scope.glossary, average=average, delayed=other.delayed)
        other.scope = Scope(glossary, self._moving | symbols)
        return other

    def mean_about(self, formula: Node, period: Node, row: np.ndarray) -> tuple[Node, set[int]]:
        """Return what `Mean.about` does, for a mean of the symbolic reading."""
        self._mean(True, formula, period)
        return self._averages[True].means[formula, period].about(row)

    def require_accurate_means(self, parameters: np.ndarray) -> None:
        """Refuse rows of parameters, outside the window, at which a mean would be wrong."""
        if averages := self._averages.get(True):
            averages.require_accurate(parameters)

    def _read_series(self) -> dict[str, "Series"]:
        from forcedpp.config.data.series import read_series

        statement, document, period = self.statement, self.document, None
        if formula := statement.period:
            unread = Scope(statement.glossary, self._moving | dict.fromkeys(statement.data, TIME))
            period = self._steady(unread, formula).node.value
            if not 0 < period < math.inf:
                cause = f"the period must be a positive number, and is {period:.10g}."
                raise InputError(cause, formula.place(0, len(formula.text)))
        return {
            name: read_series(entry, document, home(document, "data", name), statement.kind, period)
            for name, entry in statement.data.items()
        }

    def _tabled(self, name: str) -> float:
        element = self.statement.tabled[name]
        return element if isinstance(element, float) else self.reading(element)

    def _check_tabled(self) -> None:
        """The elements that share a formula are alike in what they read, so one stands for all."""
        formulas = (each for each in self.statement.tabled.values() if isinstance(each, Formula))
        for formula in {formula.text: formula for formula in formulas}.values():
            self.reading(formula)

    def _check_timed_series(self) -> None:
        """Times in model time fit one period only."""
        for name, series in self.series.items():
            if series.has_set_times and self.statement.period:
                period = self.scope.term(self.statement.period).node
                for j, moved in enumerate(self.independent):
                    if moved in self.varied and period in dependents([period], [parameter(j)]):
                        cause = (
                            f"{name} has set times, and the period follows {moved}, which is"
                            " varied. Values without times are spread over any period."
                        )
                        raise InputError(cause, self.document.key_place("vary", moved))

    def data_notes(self, run_time: float | None) -> list[str]:
        """Return the notes on each series. `run_time` is that of a plain run, if one is asked."""
        notes = []
        for name, series in self.series.items():
            notes += series.notes(self.statement.kind, run_time)
            if name not in self.scope.used:
                notes.append(f"The equations don't depend on the series {name}.")
        return notes

    def value(self, formula: Formula, at: Mapping[str, float] | None = None) -> float:
        """Return a formula's value at the parameters as given, but for any that `at` moves."""
        scope = self._numeric
        if at:
            scope = Scope(scope.glossary, self._moving | {k: number(v) for k, v in at.items()})
        require_finite([term := self._steady(scope, formula)])
        self._numeric.used |= scope.used
        return term.node.value

    def reading(self, formula: Formula) -> float:
        """Return the same value, which here may be infinite or NaN."""
        return self._steady(self._numeric, formula).node.value

    def steady(self, formula: Formula) -> Node:
        """Return a formula in the parameters alone."""
        require_finite([term := self._steady(self.scope, formula)])
        if self._is_complete:
            self.value(formula)
        return term.node

    def in_other_states(self, formula: Formula, known: Mapping[str, Formula]) -> Node:
        """Return a formula in the states that are not `known`, at the parameters as given."""
        scope = _knowing(self._numeric, known)
        require_finite([term := self._steady(scope, formula, [TIME])])
        self._numeric.used |= scope.used
        return term.node

    def equations(self) -> list[Term]:
        terms = [self.scope.term(given, forced=True) for given in self.statement.equations.values()]
        require_finite(terms)
        return terms

    def check_unused_formulas(self) -> None:
        """Find mistakes in formulas that the equations don't reach."""
        statement = self.statement
        scope = Scope(replace(self.scope.glossary, average=None, delayed=None), self.scope.symbols)
        for group in (statement.quantities, statement.forces):
            for name, formula in group.items():
                if name not in self.scope.used:
                    scope.term(formula)
        for formula in statement.functions.values():
            scope.term(formula)

    def mentioned(self) -> set[str]:
        """Return the names that parameters, ranges and the region were worked out from."""
        return self._numeric.used

    def region(self) -> tuple[tuple[float, float], ...] | None:
        given = self.statement.region
        if not given:
            return None
        self._require_all("region", given)
        region = []
        for name in self.statement.equations:
            low, high = map(self.value, given[name])
            if low >= high:
                cause = f"the region of {name} is empty: {low:g} is not below {high:g}."
                raise InputError(cause, self.document.place(*home(self.document, "region", name)))
            region.append((low, high))
        return tuple(region)

    def start(self) -> tuple[Node, ...]:
        """Return the start. With none given, it lies off the region's centre and diagonal.

        Those are often invariant, or critical points, where an orbit is not typical.
        """
        given, states = self.statement.start, self.statement.equations
        if given:
            self._require_all("start", {*given, *self.varied})
        region = self.region() or [(0.0, 1.0)] * len(states)
        return tuple(
            self._start_of(given[name])
            if name in given
            else number(round(low + (high - low) * (0.3 + 0.1 * i / len(states)), 12))
            for i, (name, (low, high)) in enumerate(zip(states, region, strict=True))
        )

    def _start_of(self, formula: Formula) -> Node:
        """Return one start, in which another state means its start, as in S: 1 - E - I."""
        known = {name: f for name, f in self.statement.start.items() if name not in self.varied}
        for reading in [self._numeric] * self._is_complete + [self.scope]:
            scope = _knowing(reading, known)
            require_finite([term := self._steady(scope, formula)])
        self.scope.used |= scope.used
        return term.node

    def _require_all(self, section: str, given: Collection[str]) -> None:
        if missing := [name for name in self.statement.equations if name not in given]:
            place = self.document.key_place(*home(self.document, section))
            raise InputError(f"{section} has no value for {some_of(missing, 8)}.", place)

    def _steady(self, scope: Scope, formula: Formula, barred: Collection[Node] = ()) -> Term:
        """Refuse a formula that reads what is `barred`: by default, time or any state."""
        term = scope.term(formula)
        if term.node.op != "number":
            moving = dependents([term.node], barred or [TIME, *states_in([term.node])])
            if term.node in moving:
                culprit = next(
                    step
                    for step in term.trail(moving.__contains__)
                    if step.part.kind == "name" or not step.inner
                )
                advice = ""
                if formula in self.statement.parameters.values():
                    advice = " A parameter is a constant: use force or define for what changes."
                cause = f"{formula.subject} depends on {quoted(culprit.text)}, which changes."
                raise InputError(cause + advice, culprit.place)
        return term


def _knowing(scope: Scope, known: Mapping[str, Formula]) -> Scope:
    """Return a scope in which some states stand for formulas."""
    glossary = replace(scope.glossary, values={**scope.glossary.values, **known})
    return Scope(glossary, {name: s for name, s in scope.symbols.items() if name not in known})
