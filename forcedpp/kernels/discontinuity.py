"""What crossing a wall does to the sides, to tangents and to jets, symbolically.

A neighbouring orbit meets the wall at another time, and follows the other field in between. To
first order that gives the saltation matrix. To any order it is the map that slides along the old
field to the wall, and along the new field back to the present time.
"""

from collections.abc import Sequence
from itertools import chain
from math import factorial

from forcedpp.kernels import variational
from forcedpp.kernels.field import Field, side
from forcedpp.model.derivatives import derivative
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
    where,
)

# Times closer than this, in periods, are one time: a switch there belongs to the end of the piece.
INSTANT = 1e-13
# A distance below this share of its terms is rounding, and not a crossing.
BLUR = 1e-14
# A start that meets the section's event within this share of an interval has just left it.
_JUST_LEFT = 1e-3

RETURNED = symbol("returned")  # 1 where the wall crossed is the section


def crossing(wall: int) -> Node:
    """Return the symbol that is 1 in lanes that cross this wall."""
    return symbol("crossing", wall)


def new_side(j: int) -> Node:
    return symbol("new side", j)


def natural_side(op: str, argument: Node) -> Node:
    return apply("floor" if op == "floor" else "step", argument)


def starting_sides(field: Field) -> list[Node]:
    """Return the side on which each switch falls.

    A start that is still rising to the section counts as on it, so that it makes a whole return.
    That does not hold for the rest of a lap, which starts at the second of two pieces.
    """
    sides: dict[Node, Node] = {}
    of_section = walk(field.conditions[k] for k in field.blueprint.section_events)
    for j, switch in enumerate(field.switches):
        (argument,) = field.in_coordinates([switch.argument])
        if side(j) in of_section:
            argument += _JUST_LEFT * apply("step", 0.25 - TIME) * field.along_flow([argument])[0]
        value = natural_side(switch.op, argument)
        if switch.op == "section":
            rises = apply("step", field.along_flow([argument])[0])
            value = where(rises * apply("step", 0.25 - TIME), ONE, value)
        (sides[side(j)],) = substitute([value], sides)
    return list(sides.values())


def sides_after(field: Field) -> list[Node]:
    """Return the sides past the wall. A switch whose argument jumps there falls anew."""
    sides: dict[Node, Node] = {}
    for j, switch in enumerate(field.switches):
        (before,) = field.in_coordinates([switch.argument])
        value = side(j)
        if before in dependents([before], sides):
            (after,) = substitute([before], sides)
            value = where(after - before, natural_side(switch.op, after), value)
        for k, wall in enumerate(field.walls):
            if wall.switch == j:
                value = where(crossing(k), wall.beyond, value)
        sides[side(j)] = value
    return list(sides.values())


def crossed(distances: Sequence[Node]) -> Node:
    return total(where(crossing(k), distance, ZERO) for k, distance in enumerate(distances))


def _beyond(field: Field, rates: Sequence[Node]) -> list[Node]:
    """Return the rates past the wall. Past the section they are 0: the orbit stops there."""
    rates = substitute(rates, {side(j): new_side(j) for j in range(len(field.switches))})
    return [where(RETURNED, ZERO, rate) for rate in rates]


def tangents_after(field: Field) -> list[Node]:
    blueprint = field.blueprint
    distance = crossed([wall.distance for wall in field.walls])
    (approach,) = field.along_flow([crossed(field.distances)])
    jumps = [new - old for new, old in zip(_beyond(field, field.base), field.base, strict=True)]
    jumps = variational.as_tangent(blueprint, jumps)

    def corrected(j: int) -> list[Node]:
        lead = derivative([distance], variational.tangent_moves(blueprint, j))[0] / approach
        return [variational.tangent(j, i) + _unless_zero(d, lead) for i, d in enumerate(jumps)]

    vectors = variational.for_tangents(blueprint, field.variant.tangents, corrected)
    return field.in_coordinates(list(chain(*vectors)))


def _unless_zero(jump: Node, lead: Node) -> Node:
    return where(jump, jump * lead, ZERO)


def jets_after(field: Field) -> list[Node]:
    variables = [*field.coordinates, TIME]
    on_wall = slide(field, field.velocity, crossed(field.distances))
    back = slide(field, _beyond(field, field.velocity), TIME)
    moved = substitute(back[:-1], dict(zip(variables, on_wall, strict=True)))
    return thawed(field.jets(moved))


def thawed(terms: Sequence[Node]) -> list[Node]:
    """Once the derivatives are taken, g - frozen(g) is plain 0, and most terms fall away."""
    return transform(
        terms, lambda node, args: args[0] if node.op == "frozen" else rebuild(node, args)
    )


def slide(field: Field, velocity: Sequence[Node], level: Node) -> list[Node]:
    """Return the coordinates and time at which a neighbour reaches this orbit's value of `level`.

    This is the Lie series of the flow with `level` as its clock, cut at the order of the jet.
    """
    offset = apply("frozen", level) - level
    pace = 1 / field.along_flow([level], velocity)[0]
    result = slopes = [*field.coordinates, TIME]
    power = ONE
    for k in range(1, (field.variant.order or 0) + 1):
        slopes = [slope * pace for slope in field.along_flow(slopes, velocity)]
        power *= offset
        result = [a + power * b * (1 / factorial(k)) for a, b in zip(result, slopes, strict=True)]
    return result
