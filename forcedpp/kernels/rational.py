"""The flows whose Taylor series are cheap and safe, and the equations that those are taken of.

Between its walls such a field is rational in the states, the time and sinusoids of time. Its
singularities are then poles, which show in the series from afar. A pulse such as exp(-x^2)
would not.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from forcedpp.kernels import variational
from forcedpp.kernels.blueprint import Blueprint
from forcedpp.kernels.field import Field
from forcedpp.kernels.layout import Variant
from forcedpp.kernels.products import ARITHMETIC, with_few_products
from forcedpp.model.derivatives import derivative
from forcedpp.model.graph import ONE, TIME, Node, apply, dependents, substitute, symbol, total, walk

# A power higher than this is flat enough near its zero to hide from the series, as sin(t)^40 is.
_HIGHEST_DEGREE = 8
# The code grows with the convolutions. Beyond this many it outgrows the processor's cache of
# instructions, and Runge-Kutta steps are as fast.
_MOST_CONVOLUTIONS = 32


@dataclass(frozen=True)
class RationalField:
    """`rates` are those of the coordinates and the tangents, written in `variables` and `waves`."""

    rates: list[Node]
    variables: list[Node]  # the states, and the tangents
    trace: list[Node]  # of the tangents' matrix; it stands in for the last vector of a full frame
    waves: dict[Node, Node]  # a symbol for each sinusoid
    populations: list[Node]  # the states whose coordinates are logarithms

    @cached_property
    def moving(self) -> set[Node]:
        return dependents(self.rates + self.trace, [*self.variables, *self.waves, TIME])

    @cached_property
    def convolutions(self) -> list[Node]:
        """Return the products of two series, and the quotients."""
        return [
            node
            for node in walk(self.rates + self.trace)
            if node.op == "divide" or (node.op == "multiply" and node.args[0] in self.moving)
            if node.args[1] in self.moving
        ]


@lru_cache(maxsize=256)
def rational_field(blueprint: Blueprint, tangents: int) -> RationalField | None:
    """Return the equations if they suit the Taylor method. They hold while no state is fading."""
    if not blueprint.is_flow:
        return None
    n, states, field = blueprint.dimension, blueprint.states, Field(blueprint, Variant())
    sinusoids = [node for node in walk(field.base) if _is_sinusoid(node, states)]
    waves = {symbol("wave", j): node for j, node in enumerate(sinusoids)}
    growths = substitute(field.base, dict(zip(sinusoids, waves, strict=True)))
    # The series knows nothing of a wall, which must therefore move as the states do.
    distances = [wall.distance for wall in field.walls]
    if not _is_rational(growths + distances, [*states, *waves, TIME]) or field.swinging_walls:
        return None
    populations = [x for x, is_log in zip(states, blueprint.logarithmic, strict=True) if is_log]
    roots = [  # an absent population's logarithm stays put
        rate * apply("magnitude", variational.sign(i)) if states[i] in populations else rate
        for i, rate in enumerate(growths)
    ]
    for j, x in enumerate(states if tangents else ()):
        column = derivative(growths, {x: x if x in populations else blueprint.tangent_unit(j)})
        roots += [
            entry if states[i] in populations else variational.in_tangent_unit(blueprint, i, entry)
            for i, entry in enumerate(column)
        ]
    roots = with_few_products(roots, dependents(roots, [*states, *waves, TIME]))
    matrix = [roots[n + i :: n] for i in range(n)]
    by_volume = field.follows_liouville(tangents)
    found = RationalField(
        roots[:n] + variational.tangent_images(matrix, tangents - by_volume),
        states + variational.tangent_symbols(n, tangents - by_volume),
        [total(row[i] for i, row in enumerate(matrix))] if by_volume else [],
        waves,
        populations,
    )
    return found if len(found.convolutions) + len(populations) <= _MOST_CONVOLUTIONS else None


def frequency(sinusoid: Node) -> Node:
    return derivative(sinusoid.args, {TIME: ONE})[0]


def _is_sinusoid(node: Node, states: list[Node]) -> bool:
    if node.op not in ("sin", "cos") or TIME not in (under := walk(node.args)):
        return False
    is_plain = all(each.op in ARITHMETIC for each in dependents(under, [TIME]) - {TIME})
    return is_plain and set(states).isdisjoint(under) and TIME not in walk([frequency(node)])


def _is_rational(roots: list[Node], variables: list[Node]) -> bool:
    moving = dependents(roots, variables)
    degrees: dict[Node, int] = {}
    for node in walk(roots):
        inner = [degrees[arg] for arg in node.args]
        if node not in moving or node.op == "symbol":
            degrees[node] = int(node in moving)
        elif node.op in ARITHMETIC or (node.op == "where" and node.args[0] not in moving):
            degrees[node] = sum(inner) if node.op == "multiply" else max(inner)
        else:
            return False
    return max(degrees.values()) <= _HIGHEST_DEGREE
