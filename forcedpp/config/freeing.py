"""The model read again for its derivatives by the parameters that are not varied.

Loading takes those as fixed: a mean may be worked out at their values, and one that is 0 may be
left out with the forcing that it switches off. Some can't move at all.
"""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from forcedpp.analyses.continuation.bifurcations.sensitivity import Reason
from forcedpp.config.events import as_equations, resets_of, with_events
from forcedpp.config.language.scope import Scope
from forcedpp.config.problem import Problem
from forcedpp.config.repetition import GOLDEN, TimedNodes, Trial
from forcedpp.model.angles import with_angles
from forcedpp.model.definition import Model, points_across
from forcedpp.model.dependence import passive_states
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import TIME, ZERO, Node, parameter, substitute, walk
from forcedpp.model.history import with_equations

# The forcing is tried with a parameter changed by this share, which is no simple fraction.
_CHANGE = 0.01 * GOLDEN


class Freeing:
    """`held` has the parameters that can't move anywhere in the window, with the reasons."""

    def __init__(self, problem: Problem) -> None:
        model, axes, builder = problem.model, problem.axes, problem.builder
        resets = resets_of(problem.config, builder)
        self._model, self._axes, self._resets, self._builder = model, axes, resets, builder
        varied = {axis.index for axis in axes}
        self.others = [j for j in range(len(model.parameters)) if j not in varied]
        self.held = dict.fromkeys(self._aperiodic(), Reason.APERIODIC)
        if model.kind == "map":
            times = [builder.steady(time) for reset in resets for time in reset.times]
            self.held |= dict.fromkeys(
                self._read_by(
                    [model.period or ZERO, *times, *(delay.lag for delay in model.delays)]
                ),
                Reason.WHOLE,
            )

    def about(self, row: np.ndarray) -> tuple[Model, dict[int, Reason]]:
        """Return a model that is right to first order about these parameters, and what is held."""
        builder, held = copy.copy(self._builder), dict(self.held)
        scope = builder.scope

        def average(formula: Node, period: Node) -> Node:
            node, kinked = self._builder.mean_about(formula, period, row)
            held.update({j: held.get(j, Reason.NOT_SMOOTH) for j in kinked})
            return node

        builder.scope = Scope(replace(scope.glossary, average=average), scope.symbols)
        equations, period = tuple(t.node for t in builder.equations()), builder.statement.period
        model = replace(
            self._model,
            start=builder.start(),
            period=builder.steady(period) if period else None,
            angles=(),
            events=(),
        )
        model = replace(
            model, start=(*model.start, *(model.start[i] for i in model.sources[len(equations) :]))
        )
        model = with_events(with_equations(model, equations), self._axes, self._resets, builder)[0]
        if not period and TIME in walk(model.formulas):
            model = self._unforced(model, held)
        model = replace(as_equations(model), flipped=self._model.flipped)
        if self._model.angles:
            model = with_angles(model, dict(enumerate(self._model.turns.tolist())), row[None])
        return model, held

    def values_at(self, row: np.ndarray) -> dict[str, float]:
        """Return the value of every parameter at this row, also of those that follow others."""
        given, own = self._builder.statement.parameters, self._model.parameters
        scope = Scope(self._builder.scope.glossary, self._builder.scope.symbols)
        nodes = [parameter(own.index(k)) if k in own else scope.term(given[k]).node for k in given]
        return dict(zip(given, evaluate(nodes, row).tolist(), strict=True))

    def _read_by(self, roots: Iterable[Node]) -> list[int]:
        nodes = set(walk(roots))
        return [j for j in self.others if parameter(j) in nodes]

    def _aperiodic(self) -> list[int]:
        """Return the parameters that are tied to the period only by their values."""
        model = self._model
        if not model.period or TIME not in walk(model.formulas):
            return []
        (start,), (row,) = points_across(model, self._axes, 1)
        timed, found = TimedNodes(model), []
        for j in self._read_by([*model.formulas, model.period]):
            moved = row.copy()
            moved[j] += _CHANGE * (row[j] or 1)
            if not 0 < (length := evaluate([model.period], moved)[0]) < np.inf:
                continue
            with np.errstate(all="ignore"):
                if Trial(model, timed, moved, start, length).failing().intersection(model.formulas):
                    found.append(j)
        has_set_times = any(series.has_set_times for series in self._builder.series.values())
        return found + self._read_by([model.period]) * has_set_times

    def _unforced(self, model: Model, held: dict[int, Reason]) -> Model:
        """Leave out only those zeros that take t away, or keep a state passive."""

        def without(zeros: Sequence[int]) -> Model:
            gone = {parameter(j): ZERO for j in zeros}
            return model.rewritten(lambda roots: substitute(roots, gone))

        zeros = [j for j in self.others if model.values[j] == 0]
        for j in [*zeros]:
            freed = without([k for k in zeros if k != j])
            if TIME in walk(freed.formulas):
                held[j] = Reason.APERIODIC
            elif passive_states(as_equations(freed)) != passive_states(self._model):
                held[j] = Reason.NOT_PASSIVE
            else:
                zeros.remove(j)
        return without(zeros)
