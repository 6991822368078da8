"""The structure of a model as kernels see it: all that decides the code, and no number."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from forcedpp.model.definition import Model
from forcedpp.model.factors import per_capita
from forcedpp.model.graph import (
    ONE,
    TIME,
    ZERO,
    Node,
    dependents,
    listing,
    state,
    substitute,
    symbol,
    walk,
)
from forcedpp.model.operations import SWITCHES


@dataclass(frozen=True)
class Blueprint:
    """A flow runs in phase: `TIME` is the share of a period gone by, and rates are per period.

    So a period that follows the parameters is differentiated like anything else. In a map, `TIME`
    counts the steps since the period began.
    """

    is_flow: bool
    parameter_count: int
    equations: tuple[Node, ...]
    # For a state kept as its logarithm, that logarithm's rate (flow) or increase (map).
    growths: tuple[Node | None, ...]
    period: Node
    section: Node | None
    # The constants begin with the interval, each state's unit, turn and floor, and each
    # parameter's unit.
    constant_count: int
    angles: tuple[int, ...] = ()
    is_scaled: bool = False  # some state's unit is not 1

    def unit(self, i: int) -> Node:
        return constant(1 + i)

    def turn(self, i: int) -> Node:
        return constant(1 + self.dimension + i)

    def floor(self, i: int) -> Node:
        return constant(1 + 2 * self.dimension + i)

    def parameter_unit(self, j: int) -> Node:
        return constant(1 + 3 * self.dimension + j)

    def tangent_unit(self, i: int) -> Node:
        """Return the unit of a tangent's component, which costs nothing where all are 1."""
        return self.unit(i) if self.is_scaled else ONE

    @property
    def dimension(self) -> int:
        return len(self.equations)

    @cached_property
    def states(self) -> list[Node]:
        return [state(i) for i in range(self.dimension)]

    @cached_property
    def logarithmic(self) -> list[bool]:
        return [growth is not None for growth in self.growths]

    @cached_property
    def rates(self) -> list[Node]:
        """Return what advances each coordinate: the growth where there is one."""
        return [g or f for g, f in zip(self.growths, self.equations, strict=True)]

    @cached_property
    def state_switches(self) -> list[Node]:
        moving = dependents(self.equations, self.states)
        return [node for node in walk(self.equations) if node.op in SWITCHES and node in moving]

    @cached_property
    def description(self) -> str:
        roots = [*self.equations, *self.rates, self.period, self.section or ZERO]
        shape = (self.is_flow, self.parameter_count, self.logarithmic, self.section is None)
        return repr((shape, self.angles, listing(roots)))


def constant(index: int) -> Node:
    return symbol("constant", index)


def draw_up(
    model: Model,
    interval: float,
    section: Node | None,
    units: Sequence[float],
    floors: Sequence[float],
) -> tuple[Blueprint, list[float]]:
    """Return the model's blueprint, and the numbers that were taken out of it.

    `units` are those of the states, and then those of the parameters.
    """
    is_flow, size = model.kind == "flow", len(model.states)
    period = model.period or (constant(0) if is_flow else ONE)
    growths = per_capita_rates(model)
    if not is_flow:  # only a factor exp(a) is known to keep the state's sign
        growths = [g.args[0] if g and g.op == "exp" else None for g in growths]
    roots = [*model.equations, *(growth or ZERO for growth in growths)]
    if is_flow:
        roots = [period * root for root in substitute(roots, {TIME: period * TIME})]
    roots += [period, section or ZERO]
    numbers = [node for node in walk(roots) if node.op == "number" and node not in (ZERO, ONE)]
    leading = [interval, *units[:size], *model.turns.tolist(), *floors, *units[size:]]
    roots = substitute(roots, {node: constant(k) for k, node in enumerate(numbers, len(leading))})
    blueprint = Blueprint(
        is_flow=is_flow,
        parameter_count=len(model.parameters),
        equations=tuple(roots[:size]),
        growths=tuple(growth and roots[size + i] for i, growth in enumerate(growths)),
        period=roots[-2],
        section=section and roots[-1],
        constant_count=len(leading) + len(numbers),
        angles=tuple(angle.index for angle in model.angles),
        is_scaled=any(unit != 1 for unit in units[:size]),
    )
    return blueprint, leading + [node.value for node in numbers]


def per_capita_rates(model: Model) -> list[Node | None]:
    """Return the equation over its state, for each that is a factor of it and is no angle."""
    pairs = enumerate(zip(model.equations, model.turns, strict=True))
    return [None if turn else per_capita(rate, state(i)) for i, (rate, turn) in pairs]
