"""A rare group of states, linearised about the face on which it is 0.

On that face the other states are the resident: x' = f(x, 0, t). The group follows z' = A(x, t) z,
and z -> J(x) z at an event. Both are kept as one model, so that a resident's events and data come
along. It has one more parameter than the user's, the weight of the new cases, which is last.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from forcedpp.model.definition import Model
from forcedpp.model.dependence import passive_states, renumbered, without_states
from forcedpp.model.derivatives import derivative
from forcedpp.model.graph import (
    ONE,
    TIME,
    ZERO,
    Node,
    apply,
    dependents,
    number,
    parameter,
    rebuild,
    state,
    substitute,
    total,
    transform,
    walk,
)
from forcedpp.model.operations import SWITCHES
from forcedpp.model.rounding import rounding_scales

# A rare group's size: its square is still a double, and nothing beside the group itself.
RARE = 1e-150


def linear_parts(roots: Sequence[Node], group: Mapping[int, Node]) -> list[Node]:
    """Return the roots' derivatives where a group is 0, along the direction that it is given.

    A switch that lies on that face, as in max(I, 0), is on the side of a positive group.
    """
    slopes = derivative(roots, {state(i): direction for i, direction in group.items()})
    zeros, rare = ({state(i): value for i in group} for value in (ZERO, number(RARE)))

    def rule(node: Node, args: list[Node]) -> Node:
        if node.op in SWITCHES and args[0] is ZERO:
            return substitute([node], rare)[0]
        return zeros.get(node) or rebuild(node, args)

    return transform(slopes, rule)


@dataclass(frozen=True)
class Invader:
    """The last `size` states of the model are the group's, and those before are the resident's."""

    model: Model
    size: int
    formulas: Mapping[str, Node]  # the user's states in the resident's, but for the passive ones

    @classmethod
    def of(cls, model: Model, group: Sequence[int]) -> Invader:
        """Linearise a model whose group stays 0. An event that can't happen there is left out."""
        n, zeros = len(model.states), {state(i): ZERO for i in group}
        along = {i: state(n + k) for k, i in enumerate(group)}

        def extended(roots: Sequence[Node]) -> tuple[Node, ...]:
            return (*roots, *linear_parts([roots[i] for i in group], along))

        whole = replace(
            model,
            states=(*model.states, *(model.states[i] for i in group)),
            equations=extended(model.equations),
            start=(*model.start, *(ZERO for _ in group)),
            region=model.region and (*model.region, *(model.region[i] for i in group)),
            events=tuple(replace(event, images=extended(event.images)) for event in model.events),
            outputs=(),
        ).rewritten(lambda roots: substitute(roots, zeros))
        moving = dependents(whole.formulas, [TIME, *map(state, range(n))])
        events = tuple(event for event in whole.events if event.at or event.when in moving)
        formulas = {name: state(i) for i, name in enumerate(model.states)}
        invader = cls(replace(whole, events=events), len(group), formulas)
        return invader.given(dict.fromkeys(group, ZERO))._without_idle()

    @property
    def resident_size(self) -> int:
        return len(self.model.states) - self.size

    @property
    def resident(self) -> Model:
        """Return the model on the face. It may have no state at all."""
        return without_states(self.model, range(self.resident_size, len(self.model.states)))

    @property
    def rounding(self) -> Model:
        """Return the model whose equations are the sizes of the terms that make up its own."""
        return replace(self.model, equations=tuple(rounding_scales(self.model.equations)))

    @property
    def is_affine(self) -> bool:
        """Tell whether the resident's equations and resets are, so that it has one attractor."""
        model = self.resident
        states = [state(i) for i in range(self.resident_size)]
        slopes = [each for x in states for each in derivative(model.formulas, {x: ONE})]
        switches = [node for node in walk(model.formulas) if node.op in (*SWITCHES, "less")]
        bends = [*slopes, *switches]
        return not model.angles and dependents(bends, states).isdisjoint(bends)

    @property
    def read_parameters(self) -> set[int]:
        """Return the parameters on which the resident's orbit depends."""
        model = self.resident
        nodes = set(walk([*model.formulas, *model.start, model.period or ZERO]))
        return {j for j in range(len(model.parameters)) if parameter(j) in nodes}

    def given(self, known: Mapping[int, Node]) -> Invader:
        """Take out some of the resident's states, which are these formulas in the others."""
        values = {state(i): formula for i, formula in known.items()}
        kept = [i for i in range(len(self.model.states)) if i not in known]
        model = without_states(
            self.model.rewritten(lambda roots: substitute(roots, values)), [*known]
        )
        formulas = renumbered(substitute([*self.formulas.values()], values), kept)
        return Invader(model, self.size, dict(zip(self.formulas, formulas, strict=True)))

    def _without_idle(self) -> Invader:
        """Hold at its start each state that nothing moves, and set aside the passive ones."""
        model, residents = self.model, range(self.resident_size)
        held = {
            i: model.start[i]
            for i in residents
            if model.equations[i] is (ZERO if model.kind == "flow" else state(i))
            and all(event.images[i] is state(i) for event in model.events)
        }
        if held:
            return self.given(held)._without_idle()
        passive = [i for i in passive_states(model) if i in residents]
        gone = [model.states[i] for i in passive]
        formulas = {name: each for name, each in self.formulas.items() if name not in gone}
        return replace(self, formulas=formulas).given(dict.fromkeys(passive, ZERO))

    def normalised(self, units: Sequence[float]) -> Model:
        """Return the model in u and a last state s, where z = exp(s) u in these units.

        That holds exactly, and s takes up the growth so that u keeps its length. So neither
        overflows, however much the group grows or shrinks.
        """
        model, n = self.model, self.resident_size
        u, s = [state(n + k) for k in range(self.size)], state(n + self.size)

        def after_jump(roots: Sequence[Node]) -> tuple[Node, ...]:
            images = self._in_units(roots, units)
            if images == u:
                return (*roots[:n], *u, s)
            length = total(apply("magnitude", image) for image in images) + RARE * RARE
            return (*roots[:n], *(image / length for image in images), s + apply("log", length))

        rates = self._in_units(model.equations, units)
        if model.kind == "map":
            return self._with(after_jump(model.equations), [])
        if self.size == 1:
            turning, growth = [ZERO], substitute(rates, {u[0]: ONE})[0]
        else:
            square = total(each * each for each in u) + RARE
            growth = total(a * b for a, b in zip(u, rates, strict=True)) / square
            turning = [rate - growth * each for rate, each in zip(rates, u, strict=True)]
        equations = (*model.equations[:n], *turning, growth)
        return self._with(equations, [after_jump(event.images) for event in model.events])

    def summing(self, units: Sequence[float]) -> Model:
        """Return the model in which z is constant, and further states add up F z and then -V z.

        F is the part of the group's change that the weight multiplies, and -V is the rest. A
        jump or a map's step counts by the change that it makes.
        """
        model, n, m = self.model, self.resident_size, self.size
        z, sums = [state(n + k) for k in range(m)], [state(n + m + k) for k in range(2 * m)]
        weight = parameter(len(model.parameters) - 1)

        def parts(changes: Sequence[Node]) -> list[Node]:
            new = substitute(derivative(changes, {weight: ONE}), {weight: ONE})
            return new + substitute(changes, {weight: ZERO})

        def after_jump(roots: Sequence[Node]) -> tuple[Node, ...]:
            changes = [a - b for a, b in zip(self._in_units(roots, units), z, strict=True)]
            return (*roots[:n], *z, *(a + b for a, b in zip(sums, parts(changes), strict=True)))

        if model.kind == "map":
            return self._with(after_jump(model.equations), [])
        rates = parts(self._in_units(model.equations, units))
        equations = (*model.equations[:n], *(ZERO for _ in z), *rates)
        return self._with(equations, [after_jump(event.images) for event in model.events])

    def _in_units(self, roots: Sequence[Node], units: Sequence[float]) -> list[Node]:
        """Return the group's part of the equations, or of an event's images."""
        n = self.resident_size
        scaled = {state(n + k): unit * state(n + k) for k, unit in enumerate(units)}
        pairs = zip(substitute(roots[n:], scaled), units, strict=True)
        return [root * (1 / unit) for root, unit in pairs]

    def _with(self, equations: Sequence[Node], images: Sequence[tuple[Node, ...]]) -> Model:
        """Return the model with other formulas, for more states. None of those is a population."""
        model, count = self.model, len(equations)
        added, events = count - len(model.states), zip(model.events, images, strict=True)
        return replace(
            model,
            states=(*model.states, *[""] * added),
            equations=tuple(equations),
            start=(*model.start, *[ZERO] * added),
            region=None,
            events=tuple(replace(event, images=each) for event, each in events),
            flipped=(*model.flipped, *range(self.resident_size, count)),
        )
