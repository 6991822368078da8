"""The symbolic equations that a flow's kernel integrates.

Each switch is held on one side during a step, so the solver sees a smooth field. A wall is the
surface at which a side ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from forcedpp.kernels import variational
from forcedpp.kernels.blueprint import Blueprint
from forcedpp.kernels.layout import Variant
from forcedpp.kernels.variational import ANY, Matrix, coordinate, sign
from forcedpp.model.derivatives import derivative, jacobian
from forcedpp.model.graph import (
    ONE,
    TIME,
    ZERO,
    Node,
    apply,
    dependents,
    rebuild,
    substitute,
    symbol,
    total,
    transform,
    walk,
)
from forcedpp.model.operations import SWITCHES
from forcedpp.model.rounding import rounding_scales


def side(j: int) -> Node:
    return symbol("side", j)


def held(j: int) -> Node:
    """Return the symbol for a table's coefficient, which is held from one knot to the next."""
    return symbol("held coefficient", j)


@dataclass(frozen=True)
class Switch:
    op: str  # "step", "floor", or "section" for the step that ends a return
    argument: Node  # in the states, and the sides of earlier switches


@dataclass(frozen=True)
class Wall:
    switch: int
    distance: Node  # positive while the side holds
    beyond: Node  # the side after crossing


class Field:
    """The state's equations, and after them those of its tangents or jets, and of quadratures."""

    def __init__(self, blueprint: Blueprint, variant: Variant) -> None:
        self.blueprint, self.variant = blueprint, variant
        n = blueprint.dimension
        rest, self.switches, self.coefficients = _hold_switches(blueprint)
        self.base, self.conditions = rest[:n], rest[n : n + len(blueprint.events)]
        self.tracked = rest[n + len(blueprint.events) :]
        self.has_section_wall = bool(blueprint.section and not blueprint.section_events)
        self.walls = [wall for j, each in enumerate(self.switches) for wall in _walls(j, each)]
        self.coordinates = [coordinate(i) for i in range(n)]
        # In a jet, `sign` is the start itself and the coordinate is log(x/start). That holds on
        # both sides of x = 0 and on it, so derivatives across an axis are exact.
        # A reset scales that start, which then has all the terms of a jet.
        self.prefactors = [
            variational.scaled_start(i)
            if variant.order is not None and any(e.images[i] is not ONE for e in blueprint.events)
            else sign(i)
            for i in range(n)
        ]
        self.states = [
            self.prefactors[i] * apply("exp", u) if blueprint.logarithmic[i] else u
            for i, u in enumerate(self.coordinates)
        ]
        self.signs = [self.prefactors[i] for i in range(n) if blueprint.logarithmic[i]]
        self.velocity = self.in_coordinates(self.base)
        if variant.order is None:
            for i in range(n):
                if blueprint.logarithmic[i]:  # an absent population's logarithm stays put
                    self.velocity[i] *= apply("magnitude", sign(i))
        self.components = variational.terms_of(self.coordinates, variant)
        self.components += variational.tangent_symbols(n, variant.tangents)

    def in_coordinates(self, roots: Sequence[Node]) -> list[Node]:
        return substitute(roots, dict(zip(self.blueprint.states, self.states, strict=True)))

    def jets(self, roots: Sequence[Node], others: Sequence[Node] = ()) -> list[Node]:
        """`others` are further symbols that have terms."""
        return variational.jets(roots, [*self.coordinates, *self.signs, *others], self.variant)

    def along_flow(self, roots: Sequence[Node], velocity: Sequence[Node] = ()) -> list[Node]:
        """Return the rates of change of expressions in the coordinates."""
        moves = dict(zip(self.coordinates, velocity or self.velocity, strict=True))
        return derivative(roots, moves | {TIME: ONE})

    @cached_property
    def _fading_rows(self) -> variational.FadingRows:
        return {
            i: (self.blueprint.states[i], self.base[i], ZERO)
            for i, is_log in enumerate(self.blueprint.logarithmic)
            if is_log
        }

    def _tangent_rates(self, j: int) -> list[Node]:
        return self.in_coordinates(
            variational.tangent_image(self.blueprint, self.base, self._fading_rows, j)
        )

    @cached_property
    def tangent_rates(self) -> list[Node]:
        blueprint, count = self.blueprint, self.variant.tangents
        if blueprint.is_large:
            return list(chain(*variational.for_tangents(blueprint, count, self._tangent_rates)))
        return variational.tangent_images(self.tangent_matrix, count) if count else []

    @cached_property
    def tangent_matrix(self) -> Matrix:
        """In a large model, any entry of this or of the Jacobian costs as much as all."""
        if self.blueprint.is_large:
            return variational.matrix_of(self._tangent_rates(ANY))
        matrix = variational.tangent_matrix(self.blueprint, self.base, self._fading_rows)
        return [self.in_coordinates(row) for row in matrix]

    @cached_property
    def jacobian(self) -> Matrix:
        if self.blueprint.is_large:
            moves = {u: variational.tangent(ANY, i) for i, u in enumerate(self.coordinates)}
            return variational.matrix_of(derivative(self.velocity, moves))
        return jacobian(self.velocity, self.coordinates)

    @cached_property
    def distances(self) -> list[Node]:
        return self.in_coordinates([wall.distance for wall in self.walls])

    @cached_property
    def swinging_walls(self) -> list[int]:
        bends = derivative(derivative(self.distances, {TIME: ONE}), {TIME: ONE})
        return [k for k, bend in enumerate(bends) if bend is not ZERO]

    def follows_liouville(self, tangents: int) -> bool:
        """Return whether the trace gives the frame's volume. Walls and events change it too."""
        return tangents == self.blueprint.dimension and not (self.walls or self.blueprint.events)

    @cached_property
    def outputs(self) -> dict[str, list[Node]]:
        """Return all that is evaluated at a stage, by name, in the order in which it is stored."""
        tangents = self.variant.tangents
        approaches = self.along_flow(self.distances)
        by_volume = self.variant.taylor and self.follows_liouville(tangents)
        has_trace = by_volume or (self.variant.implicit and tangents == self.blueprint.dimension)
        matrix = self.tangent_matrix if has_trace else []
        outputs = {
            "rates": self.jets(self.velocity) + self.tangent_rates,
            # A wall that swings in time is integrated too, so that no step is too long to see it.
            "swings": [approaches[k] for k in self.swinging_walls],
            "integrals": self.states if self.variant.observe else [],
            "trace": [total(row[i] for i, row in enumerate(matrix))] if has_trace else [],
            "distances": self.distances,
            "approaches": approaches,
            "blurs": rounding_scales(self.distances),
        }
        return {name: _with_reciprocals(roots) for name, roots in outputs.items()}

    def span(self, name: str) -> tuple[int, int]:
        """Return where an output begins among all outputs, and its length."""
        names = list(self.outputs)
        before = sum(len(self.outputs[each]) for each in names[: names.index(name)])
        return before, len(self.outputs[name])

    @property
    def integrated(self) -> int:
        """Return how many of the outputs are rates to integrate."""
        return self.span("distances")[0]


def _with_reciprocals(roots: Sequence[Node]) -> list[Node]:
    """Write a/b as a (1/b): derivatives share the 1/b, and a constant one leaves the loop."""
    moving = dependents(roots, (n for n in walk(roots) if n.op == "symbol" and _moves(n)))

    def rule(node: Node, args: list[Node]) -> Node:
        if node.op == "divide" and node in moving:
            return args[0] * (1 / args[1])
        return rebuild(node, args)

    return transform(roots, rule)


def _moves(variable: Node) -> bool:
    return variable.value[0] not in ("parameter", "constant")


def _hold_switches(blueprint: Blueprint) -> tuple[list[Node], list[Switch], list[Node]]:
    """Return the rates, the events' conditions and the tracked formulas, and what they hold."""
    roots = [*blueprint.rates, *(event.when or ZERO for event in blueprint.events)]
    roots += [*(formula for _, formula in blueprint.tracked), blueprint.section or ZERO]
    moving = dependents(roots, [*blueprint.states, TIME])
    switches: list[Switch] = []
    coefficients: list[Node] = []

    def rule(node: Node, args: list[Node]) -> Node:
        if node.op in SWITCHES and node in moving:
            switches.append(Switch(node.op, args[0]))
            return side(len(switches) - 1)
        if node.op == "coefficient" and node in moving:
            coefficients.append(node)
            return held(len(coefficients) - 1)
        return rebuild(node, args)

    *formulas, section = transform(roots, rule)
    if blueprint.section and not blueprint.section_events:
        switches.append(Switch("section", section))
    return formulas, switches, coefficients


def _walls(j: int, switch: Switch) -> list[Wall]:
    argument, now = switch.argument, side(j)
    if switch.op == "floor":
        return [Wall(j, argument - now, now - 1), Wall(j, now + 1 - argument, now + 1)]
    return [Wall(j, (2 * now - 1) * argument, 1 - now)]
