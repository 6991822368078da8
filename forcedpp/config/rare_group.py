"""The group under `invasion`, checked against the model: it stays 0, and its new cases make sense.

A formula is asked at many drawn states, times and parameters, and a refusal names its term.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.phase_space.faces import invariant_faces
from forcedpp.config.events import as_equations, resets_of, with_events
from forcedpp.config.language.scope import Term, require_finite
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import quoted, suggestion
from forcedpp.config.statement import formula_at
from forcedpp.errors import InputError, SettingError
from forcedpp.kernels.system import System
from forcedpp.model.definition import Event, Model, even_shares, points_across
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, ZERO, Node, number, parameter, state, total, walk, where
from forcedpp.model.invader import RARE, linear_parts
from forcedpp.model.rounding import rounding_scales

# Enough to meet a term that is on for one day of a year.
_SAMPLES = 4096
# States are drawn up to this factor from their sizes, either way.
_SPREAD = 1e3
# A value below this share of the terms that make it up is their rounding.
_CANCELS = 1e-12
# A slope below this, in the states' sizes, comes from a higher power of a rare group.
_HIGHER_ORDER = 1e-12
# The rows of parameters at which a model's groups are sought, and the most that a message lists.
_FACE_ROWS, _MOST_LISTED = 8, 6


@dataclass(frozen=True)
class Group:
    """`model` has a further parameter, last and 1, which multiplies the new cases."""

    indices: tuple[int, ...]
    model: Model
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Draws:
    parameters: np.ndarray
    states: np.ndarray
    times: np.ndarray

    def values(self, roots: Sequence[Node]) -> np.ndarray:
        """Return (draw, root), with 0 for what is only rounding."""
        roots = [*roots, *rounding_scales(roots)]
        values, scales = np.split(evaluate(roots, self.parameters, self.states, self.times), 2, 1)
        return np.where(np.isfinite(values) & (np.abs(values) <= _CANCELS * scales), 0.0, values)

    def shows(self, root: Node) -> bool:
        """Tell whether it is a number other than 0 anywhere."""
        return bool((np.abs(self.values([root])) > 0).any())

    def with_group(self, group: Sequence[int], factor: float) -> "_Draws":
        states = self.states.copy()
        states[:, group] = factor * np.abs(states[:, group])
        return replace(self, states=states)

    def during(self, event: Event | None) -> "_Draws":
        """Return the draws at which an event may happen."""
        if event is None:
            return self
        if event.at:
            return replace(self, times=self.values([event.at])[:, 0])
        holds = self.values([event.when or ONE, event.guard]).all(axis=1)
        return _Draws(self.parameters[holds], self.states[holds], self.times[holds])


def group_of(problem: Problem, system: System) -> Group:
    """Return the group of the section `invasion`, or say what is wrong with it."""
    return _Reader(problem, system).group()


class _Reader:
    def __init__(self, problem: Problem, system: System) -> None:
        self.problem, self.system, self.builder = problem, system, problem.builder
        self.names, self.settings = problem.model.states, problem.config.invasion
        self.equations, self.resets = (
            self.builder.equations(),
            resets_of(problem.config, self.builder),
        )
        self.model = problem.model
        if self.model.kind == "map" and self.resets:  # a map's equations have them written in
            bare = replace(self.model, equations=tuple(term.node for term in self.equations))
            self.model = with_events(bare, problem.axes, self.resets, self.builder)[0]
        self.starts, parameters = points_across(self.model, problem.axes, _SAMPLES)
        n, shares = len(self.names), even_shares(_SAMPLES, 2 * len(self.names) + 1, 0, 0)
        signs = np.where(system.amounts | (shares[:, n:-1] < 0.75), 1, -1)
        times = shares[:, -1] * system.durations(parameters)
        self.draws = _Draws(
            np.broadcast_to(parameters, (_SAMPLES, parameters.shape[1])),
            signs * system.sizes * _SPREAD ** (2 * shares[:, :n] - 1),
            np.floor(times) if self.model.kind == "map" else times,
        )
        self.indices = self._indices()
        self.face = self.draws.with_group(self.indices, 0.0)

    def group(self) -> Group:
        for i in self.indices:
            for event, root in self._changes(i):
                self._check_invariant(i, event, root)
                self._check_linear(i, event, root)
        model, notes = self.model, []
        equations, images = list(model.equations), [list(event.images) for event in model.events]
        weight = parameter(len(model.parameters))
        for name in self.settings.new_cases:
            i, cases = self._new_cases(name)
            shares = zip(
                [equations, *images], self._changes(i), self._shares(i, cases), strict=True
            )
            for roots, (event, root), new in shares:
                if new is not ZERO:
                    notes += self._check_remainder(i, event, root - new, new, cases)
                    roots[i] = (root - new) + weight * new
        events = (
            replace(e, images=tuple(new)) for e, new in zip(model.events, images, strict=True)
        )
        weighted = as_equations(replace(model, equations=tuple(equations), events=tuple(events)))
        # The others' equations stay as they were read, with the turns of their angles.
        equations = [
            (weighted if i in self.indices else self.problem.model).equations[i]
            for i in range(len(self.names))
        ]
        weighted = replace(
            weighted,
            equations=tuple(equations),
            parameters=(*model.parameters, ""),
            values=(*model.values, 1.0),
        )
        return Group(self.indices, weighted, tuple(notes))

    def _indices(self) -> tuple[int, ...]:
        given = self.settings.states
        if not given:
            cause = "invasion needs the group of states that is rare."
            if not (faces := self._faces()):
                advice = " This model has none that stays 0 once it is."
            else:
                advice = f" Add, say, 'invasion: {{states: {faces[0]}}}'."
                if len(faces) > 1:
                    advice += f" The groups that stay 0 are {', '.join(faces[:_MOST_LISTED])}"
                    advice += " and others." if len(faces) > _MOST_LISTED else "."
            raise SettingError(cause + advice, "invasion", "states")
        for k, name in enumerate(given):
            if name not in self.names:
                cause = f"the model has no state {quoted(name)}."
                cause += suggestion(name, self.names, "states")
            elif name in given[:k]:
                cause = f"{name} is named twice."
            elif self.model.turns[self.names.index(name)]:
                cause = f"{name} is an angle, which can't be rare."
            else:
                continue
            raise SettingError(cause, "invasion", "states", k)
        return tuple(sorted(map(self.names.index, given)))

    def _faces(self, holding: Sequence[int] = ()) -> list[str]:
        """Return the model's invariant groups that hold these states, as a config has them."""
        faces = invariant_faces(self.system, self.draws.parameters[:_FACE_ROWS])
        faces = faces[faces[:, list(holding)].all(axis=1)]
        return [self._listed(np.flatnonzero(face).tolist()) for face in faces]

    def _listed(self, indices: Sequence[int]) -> str:
        return f"[{', '.join(self.names[i] for i in indices)}]"

    def _changes(self, i: int) -> Iterator[tuple[Event | None, Node]]:
        """Yield a state's equation, and then its image under each event."""
        yield None, self.model.equations[i]
        yield from ((event, event.images[i]) for event in self.model.events)

    def _typed(self, i: int, event: Event | None) -> Term:
        """Return a state's equation, or its reset by an event, with its text."""
        if event is None:
            return self.equations[i]
        formulas = (reset.changes.get(self.names[i]) for reset in self.resets)
        terms = [self.builder.scope.term(each, forced=True) for each in formulas if each]
        nodes = walk([event.images[i]])
        return max(terms, key=lambda term: nodes.index(term.node) if term.node in nodes else -1)

    def _reads_group(self, node: Node) -> bool:
        return not set(walk([node])).isdisjoint(map(state, self.indices))

    def _feeder(self, term: Term, draws: _Draws) -> Term:
        """Return the innermost summand that keeps a term from vanishing with the group."""
        while True:
            is_sum = term.part.text in ("+", "-") or term.part.kind == "negate"
            inner = [each for each in term.inner if is_sum or self._reads_group(each.node)]
            if not (below := next((each for each in inner if draws.shows(each.node)), None)):
                return term
            term = below

    def _check_invariant(self, i: int, event: Event | None, root: Node) -> None:
        draws = self.face.during(event)
        if not draws.shows(root):
            return
        typed, group = self._typed(i, event), self._listed(self.indices)
        term = self._feeder(typed, draws)
        cause = (
            f"the group {group} does not stay 0, so it can't be absent: {quoted(term.text)} feeds"
            f" it in {typed.formula.subject}."
        )
        if larger := [face for face in self._faces(self.indices) if face != group]:
            cause += f" The group {larger[0]} does stay 0."
        raise InputError(cause, term.place)

    def _check_linear(self, i: int, event: Event | None, root: Node) -> None:
        """The slope at a rare group of any make-up must be the slope at 0."""
        draws, sizes = self.draws.with_group(self.indices, RARE).during(event), self.system.sizes

        def is_bent(node: Node) -> bool:
            for j in self.indices:
                along = {k: number(sizes[j] * (k == j)) for k in self.indices}
                slope = derivative([node], {state(j): along[j]})[0]
                near, gap = draws.values([slope, slope - linear_parts([node], along)[0]]).T
                if (np.isfinite(near) & ~(np.abs(gap) <= _HIGHER_ORDER * sizes[i])).any():
                    return True
            return False

        if is_bent(root):
            typed = self._typed(i, event)
            term = typed.trail(is_bent)[-1]
            cause = (
                f"{quoted(term.text)} in {typed.formula.subject} has no derivative where the group"
                f" {self._listed(self.indices)} is 0, so the group has no linearisation."
            )
            raise InputError(cause, term.place)

    def _new_cases(self, name: str) -> tuple[int, Term]:
        key, document = ("invasion", "new_cases", name), self.builder.document
        if name not in self.settings.states:
            cause = f"new_cases names {quoted(name)}, which is not in the group"
            raise InputError(f"{cause} {self._listed(self.indices)}.", document.key_place(*key))
        text = self.settings.new_cases[name]
        formula = formula_at(document, key, text, f"the new cases of {name}")
        require_finite([term := self.builder.scope.term(formula, forced=True)])
        if self.face.shows(term.node):
            feeder = self._feeder(term, self.face)
            cause = (
                f"new cases come from the group, but {quoted(feeder.text)} is not 0 where"
                f" {self._listed(self.indices)} is."
            )
            raise InputError(cause, feeder.place)
        slopes = self._slopes(term.node, self.face)
        if (slopes < 0).any() and not (slopes > 0).any():
            raise InputError(f"the new cases of {name} are negative.", term.place)
        return self.names.index(name), term

    def _slopes(self, root: Node, draws: _Draws) -> np.ndarray:
        """Return (draw, member): the derivatives by each member, where the group is 0."""
        axes = ({k: ONE if k == j else ZERO for k in self.indices} for j in self.indices)
        return draws.values([linear_parts([root], axis)[0] for axis in axes])

    def _shares(self, i: int, cases: Term) -> list[Node]:
        """Share out the new cases: to each reset its own summands, and to the equation the rest."""
        roots, new = [root for _, root in self._changes(i)], _summands(cases.node)
        found = [[self._counterpart(each, root) for each in new] for root in roots]
        rest = (
            each for each, own, *pulses in zip(new, *found, strict=True) if own or not any(pulses)
        )
        return [total(rest), *(total(filter(None, row)) for row in found[1:])]

    def _counterpart(self, summand: Node, root: Node) -> Node | None:
        """Return the root's summand of the same value, which in an event may have a condition."""
        if root.op == "where" and root.args[2].op == "symbol":
            inner = self._counterpart(summand, root.args[1])
            return inner and where(root.args[0], inner, ZERO)
        if root.op == "symbol" or not self.draws.shows(summand):
            return None
        return next(
            (each for each in _summands(root) if not self.draws.shows(each - summand)), None
        )

    def _check_remainder(
        self, i: int, event: Event | None, rest: Node, new: Node, cases: Term
    ) -> list[str]:
        """Refuse more new cases than there are, and return a note on those that are doubtful.

        The resident is at its start, since drawn states may break a bound such as S = N - R > 0.
        """
        begun = replace(self.face, states=np.broadcast_to(self.starts, self.face.states.shape))
        left, whole = (self._slopes(each, begun.during(event)) for each in (rest, rest + new))
        is_loss = np.equal(self.indices, i) & (event is None and self.model.kind == "flow")
        subject, name = self._typed(i, event).formula.subject, self.names[i]
        if ((left < 0) & (whole >= 0) & ~is_loss).any():
            cause = (
                f"the new cases of {name} are more than {subject} holds. Copy them from there"
                + ", or as a whole summand from a reset" * bool(self.model.events)
            )
            raise InputError(f"{cause}.", cases.place)
        if (self._slopes(new, begun.during(event)) < 0).any():
            return [f"The new cases of {name} are negative at times, so R0 may mean little"]
        members = set(map(state, self.indices))
        others = [node for node in walk([new]) if node.op == "symbol" and node not in members]
        changes = (self._slopes(derivative([rest], {x: ONE})[0], self.face) for x in others)
        if others and all((np.abs(change) > 0).any() for change in changes):
            return [f"The new cases of {name} cancel nothing in {subject}: are they a part of it?"]
        return []


def _summands(root: Node) -> list[Node]:
    found, waiting = [], [root]
    while waiting:
        node = waiting.pop()
        if node.op == "add":
            waiting += node.args
        elif node.op == "subtract":
            waiting += [node.args[0], -node.args[1]]
        else:
            found.append(node)
    return found[::-1]
