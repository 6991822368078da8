"""The structure of a model as kernels see it: all that decides the code, and no number."""

from __future__ import annotations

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
    number,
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
    constant_count: int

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
        return repr((shape, listing(roots)))


def constant(index: int) -> Node:
    return symbol("constant", index)


def draw_up(model: Model, interval: float, section: Node | None) -> tuple[Blueprint, list[float]]:
    """Return the model's blueprint, and the numbers that were taken out of it."""
    is_flow, size = model.kind == "flow", len(model.states)
    period = model.period or number(interval if is_flow else 1)
    growths = [per_capita(rate, state(i)) for i, rate in enumerate(model.equations)]
    if not is_flow:  # only a factor exp(a) is known to keep the state's sign
        growths = [g.args[0] if g and g.op == "exp" else None for g in growths]
    roots = [*model.equations, *(growth or ZERO for growth in growths)]
    if is_flow:
        roots = [period * root for root in substitute(roots, {TIME: period * TIME})]
    roots += [period, section or ZERO]
    numbers = [node for node in walk(roots) if node.op == "number" and node not in (ZERO, ONE)]
    roots = substitute(roots, {node: constant(k) for k, node in enumerate(numbers)})
    blueprint = Blueprint(
        is_flow=is_flow,
        parameter_count=len(model.parameters),
        equations=tuple(roots[:size]),
        growths=tuple(growth and roots[size + i] for i, growth in enumerate(growths)),
        period=roots[-2],
        section=section and roots[-1],
        constant_count=len(numbers),
    )
    return blueprint, [node.value for node in numbers]
