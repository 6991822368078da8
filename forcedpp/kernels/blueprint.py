"""The structure of a model as kernels see it: all that decides the code, and no number."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from forcedpp.kernels.panels import in_panels
from forcedpp.model.definition import Event, Model
from forcedpp.model.disturbances import Disturbances
from forcedpp.model.factors import per_capita
from forcedpp.model.graph import (
    ONE,
    TIME,
    ZERO,
    Node,
    apply,
    dependents,
    listing,
    rebuild,
    state,
    substitute,
    symbol,
    transform,
    walk,
)
from forcedpp.model.operations import SWITCHES
from forcedpp.model.resets import is_only_scaled
from forcedpp.model.sums import MOST_WRITTEN_OUT, with_matrices
from forcedpp.model.tables import Table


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
    # parameter's unit. With tables they end with where each lies, and where the last ends.
    constant_count: int
    angles: tuple[int, ...] = ()
    is_scaled: bool = False  # some state's unit is not 1
    # An event's time is a share of the period, and a logarithmic state's image is its factor.
    events: tuple[Event, ...] = ()
    tracked: tuple[tuple[int, Node], ...] = ()
    tallies: tuple[int, ...] = ()
    has_tables: bool = False
    disturbances: Disturbances | None = None
    # A large model's matrices lie between the constants and the tables, and each has a symbol.
    is_large: bool = False
    matrices: tuple[tuple[Node, int], ...] = ()  # each with its place, counted as a constant's
    entry_count: int = 0

    @property
    def section_events(self) -> tuple[int, ...]:
        """The events that end a return, if the section is made of events."""
        return events_of(self.section)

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
    def populations(self) -> list[int]:
        """The states that are kept as logarithms."""
        return [i for i, is_log in enumerate(self.logarithmic) if is_log]

    @cached_property
    def plain(self) -> list[int]:
        return [i for i, is_log in enumerate(self.logarithmic) if not is_log]

    @cached_property
    def bounded(self) -> list[int]:
        """The plain states that may escape: those that are no angles."""
        return [i for i in self.plain if i not in self.angles]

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
        roots += [node for event in self.events for node in event.formulas]
        roots += [formula for _, formula in self.tracked]
        causes = [event.at is None for event in self.events]
        added = [[i for i, _ in self.tracked], self.tallies, self.constant_count]
        if self.is_large:
            roots += [matrix for matrix, _ in self.matrices]
            added.append([self.is_large, self.entry_count])
        if self.disturbances:
            roots += self.disturbances.formulas
            added.append(self.disturbances.structure)
        return repr((shape, self.angles, causes, added, listing(roots)))


def at_events(*events: int) -> Node:
    """Return the section that an orbit is on just after any of these events."""
    return symbol("events", events)


def events_of(section: Node | None) -> tuple[int, ...]:
    is_symbol = section is not None and section.op == "symbol"
    return section.value[1] if section and is_symbol and section.value[0] == "events" else ()


def constant(index: int) -> Node:
    return symbol("constant", index)


def draw_up(
    model: Model,
    interval: float,
    section: Node | None,
    units: Sequence[float],
    floors: Sequence[float],
    first: int,
) -> tuple[Blueprint, list[float]]:
    """Return the model's blueprint, and the numbers that were taken out of it.

    `units` are those of the states, and then those of the parameters. The tables follow the
    constants, which in the settings have `first` numbers before them.
    """
    is_flow, size = model.kind == "flow", len(model.states)
    period = model.period or (constant(0) if is_flow else ONE)
    growths = per_capita_rates(model)
    if not is_flow:  # only a factor exp(a) is known to keep the state's sign
        growths = [g.args[0] if g and g.op == "exp" else None for g in growths]
    rates = [*model.equations, *(growth or ZERO for growth in growths)]
    events = [_in_phase(event, period, growths) for event in model.events]
    others = [formula for _, formula in model.tracked] + [f for e in events for f in e.formulas]
    if disturbances := model.disturbances:
        phased = (_in_phase(event, period, growths) for event in disturbances.events)
        disturbances = replace(disturbances, events=tuple(phased))
        others += disturbances.formulas
    if is_large := size > MOST_WRITTEN_OUT:
        for i, growth in enumerate(growths if is_flow else ()):  # or its sums would be found twice
            rates[i] = state(i) * growth if growth else rates[i]
        found = list(with_matrices((*rates, *others)))
        rates, others = found[: 2 * size], found[2 * size :]
    if is_flow:
        rates = [period * root for root in substitute(rates, {TIME: period * TIME})]
        others = substitute(others, {TIME: period * TIME})
    roots = [*rates, period, section or ZERO, *others]
    numbers = [node for node in walk(roots) if node.op == "number" and node not in (ZERO, ONE)]
    leading = [interval, *units[:size], *model.turns.tolist(), *floors, *units[size:]]
    roots = substitute(roots, {node: constant(k) for k, node in enumerate(numbers, len(leading))})
    constants = leading + [node.value for node in numbers]
    matrices, entries = _matrices(roots if is_large else [])
    roots, places, tables = _with_placed_tables(roots, len(constants), first + len(entries))
    rest = iter(roots[2 * size + 2 :])
    blueprint = Blueprint(
        is_flow=is_flow,
        parameter_count=len(model.parameters),
        equations=tuple(roots[:size]),
        growths=tuple(growth and roots[size + i] for i, growth in enumerate(growths)),
        period=roots[2 * size],
        section=section and roots[2 * size + 1],
        constant_count=len(constants) + len(places),
        angles=tuple(angle.index for angle in model.angles),
        is_scaled=any(unit != 1 for unit in units[:size]),
        tracked=tuple((i, next(rest)) for i, _ in model.tracked),
        events=tuple(e.with_formulas([next(rest) for _ in e.formulas]) for e in events),
        tallies=model.tallies,
        has_tables=bool(tables),
        disturbances=disturbances and disturbances.rewritten(lambda _: next(rest)),
        is_large=is_large,
        matrices=tuple((m, len(constants) + len(places) + at) for m, at in matrices.items()),
        entry_count=len(entries),
    )
    return blueprint, constants + places + entries + tables


def _matrices(roots: Sequence[Node]) -> tuple[dict[Node, int], list[float]]:
    """Return where each matrix begins among the entries of all, and those entries."""
    starts, entries = {}, list[float]()
    for matrix in dict.fromkeys(node.args[0] for node in walk(roots) if node.op == "product"):
        starts[matrix] = len(entries)
        entries += in_panels(matrix.value[1].entries)
    return starts, entries


def _in_phase(event: Event, period: Node, growths: Sequence[Node | None]) -> Event:
    images = (
        (growth and per_capita(image, state(i))) or image
        for i, (image, growth) in enumerate(zip(event.images, growths, strict=True))
    )
    return replace(event, images=tuple(images), at=event.at and event.at / period)


def _with_placed_tables(
    roots: list[Node], count: int, first: int
) -> tuple[list[Node], list[float], list[float]]:
    """Tell each look-up where its table lies. Return those places too, and the tables' numbers."""
    found = (node.value[0] for node in walk(roots) if node.op == "coefficient")
    if not (tables := list[Table](dict.fromkeys(found))):
        return roots, [], []
    places, numbers = [float(first + count + len(tables) + 1)], []
    for table in tables:
        numbers += [*table.pieces.shape, *table.pieces.ravel().tolist()]
        places.append(places[0] + len(numbers))

    def rule(node: Node, args: list[Node]) -> Node:
        if node.op != "coefficient":
            return rebuild(node, args)
        return apply(
            node.op, *args, constant(count + tables.index(node.value[0])), value=node.value
        )

    return transform(roots, rule), places, numbers


@lru_cache(maxsize=1024)
def _per_capita(rate: Node, i: int) -> Node | None:
    return per_capita(rate, state(i))


def per_capita_rates(model: Model) -> list[Node | None]:
    """Return the equation over its state, for each that is a factor of it and of its resets.

    An angle has none, and nor has an output.
    """
    plain = {*(a.index for a in model.angles), *(i for i, _ in model.tracked), *model.tallies}
    plain.update(model.disturbances.plain if model.disturbances else ())
    return [
        _per_capita(rate, i) if i not in plain and is_only_scaled(model, i) else None
        for i, rate in enumerate(model.equations)
    ]
