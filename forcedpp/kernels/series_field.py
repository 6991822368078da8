"""The flows whose Taylor series are cheap and safe, and the equations that those are taken of.

Between its walls such a field is made of arithmetic and elementary functions. A function's series
follows from its differential equation, such as y' = y g' for y = exp(g): see Jorba and Zou (2005),
A software package for the numerical integration of ODEs by means of high-order Taylor methods.

A pole shows in the series from afar, but a pulse such as exp(-x^2) does not. So the field also
lists its exponents, which a step must not move far.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from forcedpp.kernels import variational
from forcedpp.kernels.blueprint import Blueprint
from forcedpp.kernels.field import Field
from forcedpp.kernels.layout import Variant
from forcedpp.kernels.products import ARITHMETIC, with_few_products
from forcedpp.model.derivatives import derivative, slope_of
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

# A power higher than this is flat enough near its zero to hide from the series, as sin(t)^40 is.
_HIGHEST_DEGREE = 8
# The code grows with the convolutions. Beyond this many it outgrows the processor's cache of
# instructions, and Runge-Kutta steps are as fast. For jets they are that sooner, since all the
# terms of a stage share its functions' values.
_MOST_CONVOLUTIONS, _MOST_FOR_JETS = 32, 12
# The series of a root may pass through a zero of its base, and go on with the wrong sign.
_ROOTS = ("sqrt", "power")
_FUNCTIONS = ("exp", "expm1", "log", "log1p", "sin", "cos", "atan", "tanh", *_ROOTS)
# The other function that the derivative of one brings in.
_PARTNERS = {"expm1": "exp", "sin": "cos", "cos": "sin"}


@dataclass(frozen=True)
class Exponent:
    """What a function is the exponential of. It is flat while this is far from 0."""

    level: Node  # 0 where it depends on the units
    rate: Node


@dataclass(frozen=True)
class SeriesField:
    """`rates` are those of all that is integrated, written in `variables` and `waves`."""

    rates: list[Node]
    variables: list[Node]  # the states and the tangents, or the terms of a jet
    trace: list[Node]  # of the tangents' matrix; it stands in for the last vector of a full frame
    waves: dict[Node, Node]  # a symbol for each sinusoid
    populations: Sequence[Node] = ()  # the variables whose rates are per capita
    logarithms: Sequence[Node] = ()  # a jet's variables that are those of populations

    @cached_property
    def changes(self) -> dict[Node, Node]:
        """Return the rate of change of each variable and of each function's value."""
        found = {x: self._rate(x) for x in self.variables}
        roots = self.rates + self.trace
        moving = dependents(roots, self._sources)
        waiting = [node for node in walk(roots) if node.op in _FUNCTIONS and node in moving]
        while waiting:
            if (node := waiting.pop()) not in found:
                found[node] = self._change(node)
                if node.op in _PARTNERS:
                    waiting.append(apply(_PARTNERS[node.op], *node.args))
        return found

    def _rate(self, g: Node) -> Node:
        if g not in self.variables:
            return apply("rate", g)
        rate = self.rates[self.variables.index(g)]
        return rate * g if g in self.populations else rate

    def _relative_rate(self, g: Node) -> Node:
        return self.rates[self.variables.index(g)] if g in self.populations else self._rate(g) / g

    def _change(self, function: Node) -> Node:
        rate, relative = self._rate(function.args[0]), self._relative_rate(function.args[0])
        match function.op:
            case "power":
                return (function.args[1] * relative) * function
            case "log":
                return relative
            case "sqrt":
                return 0.5 * (rate / function)
        slope = slope_of(function)
        return rate / slope.args[1] if slope.op == "divide" else rate * slope

    @property
    def _sources(self) -> list[Node]:
        return [*self.variables, *self.waves, TIME]

    @cached_property
    def nodes(self) -> list[Node]:
        exponents = [each.rate for each in self.exponents]
        return walk([*self.rates, *self.trace, *self.variables, *self.changes.values(), *exponents])

    @cached_property
    def moving(self) -> set[Node]:
        return dependents(self.nodes, self._sources)

    @cached_property
    def functions(self) -> list[Node]:
        """Return the model's own functions, and not the `exp` that undoes a jet's logarithm."""
        undoing = [apply("exp", u) for u in self.logarithms]
        return [node for node in self.changes if node.op != "symbol" and node not in undoing]

    @cached_property
    def convolutions(self) -> list[Node]:
        """Return the products of two series, and the quotients."""
        return [
            node
            for node in self.nodes
            if node.op == "divide" or (node.op == "multiply" and node.args[0] in self.moving)
            if node.args[1] in self.moving
        ]

    @cached_property
    def exponents(self) -> list[Exponent]:
        found = []
        for node in self.functions:
            g = node.args[0]
            if node.op in ("exp", "expm1", "tanh"):
                found.append(Exponent(g, self._rate(g)))
            elif node.op == "power":
                found.append(Exponent(ZERO, node.args[1] * self._relative_rate(g)))
        return list(dict.fromkeys(found))

    @property
    def has_roots(self) -> bool:
        return any(node.op in _ROOTS for node in self.functions)


def series_field(blueprint: Blueprint, variant: Variant) -> SeriesField | None:
    """Return the equations if they suit the Taylor method. Tangents need no state to be fading."""
    return _series_field(
        blueprint, Variant(variant.tangents, variant.order, variant.free, axes=variant.axes)
    )


@lru_cache(maxsize=256)
def _series_field(blueprint: Blueprint, variant: Variant) -> SeriesField | None:
    if not blueprint.is_flow or blueprint.is_large or (variant.order or 0) > 1:
        return None
    field = Field(blueprint, variant)
    pairs = zip(blueprint.states, blueprint.logarithmic, strict=True)
    populations = [x for x, is_log in pairs if is_log]
    base = _with_plain_quotients(field.base, blueprint.states, populations)
    if not _is_expandable(field, base):
        return None
    found = _of_orbits(field, base, populations) if variant.order is None else _of_jets(field, base)
    most = _MOST_CONVOLUTIONS if variant.order is None else _MOST_FOR_JETS
    return found if found and len(found.convolutions) <= most else None


def _of_orbits(field: Field, base: list[Node], populations: list[Node]) -> SeriesField:
    blueprint, tangents = field.blueprint, field.variant.tangents
    n, states = blueprint.dimension, blueprint.states
    growths, waves = _with_waves(base, states)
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
    roots = _simplified(roots, [*states, *waves, TIME])
    matrix = [roots[n + i :: n] for i in range(n)]
    by_volume = field.follows_liouville(tangents)
    return SeriesField(
        roots[:n] + variational.tangent_images(matrix, tangents - by_volume),
        states + variational.tangent_symbols(n, tangents - by_volume),
        [total(row[i] for i, row in enumerate(matrix))] if by_volume else [],
        waves,
        populations,
    )


def _of_jets(field: Field, base: list[Node]) -> SeriesField | None:
    rates, waves = _with_waves(field.jets(field.in_coordinates(base)), field.components)
    if any(node.op == "power_log" for node in walk(rates)):  # a derivative by an exponent
        return None
    pairs = zip(field.coordinates, field.blueprint.logarithmic, strict=True)
    rates = _simplified(rates, [*field.components, *waves, TIME])
    logarithms = [u for u, is_log in pairs if is_log]
    return SeriesField(rates, field.components, [], waves, logarithms=logarithms)


def _with_plain_quotients(
    roots: list[Node], states: list[Node], populations: list[Node]
) -> list[Node]:
    """Write out each f(z)/z in which z is a product of populations and of what has no state.

    Such a z changes in proportion to itself, so a small one magnifies no rounding.
    """
    of_states, products = dependents(roots, states), set(populations)

    def rule(node: Node, args: list[Node]) -> Node:
        are_products = all(arg in products or arg not in of_states for arg in node.args)
        if node.op in ("multiply", "divide", "negate") and are_products:
            products.add(node)
        if node.op == "quotient" and node.value[1] == 0 and node in of_states and are_products:
            return apply(node.value[0], *args) / args[0]
        return rebuild(node, args)

    return transform(roots, rule)


def _with_waves(roots: list[Node], variables: list[Node]) -> tuple[list[Node], dict[Node, Node]]:
    sinusoids = [node for node in walk(roots) if _is_sinusoid(node, variables)]
    waves = {symbol("wave", j): node for j, node in enumerate(sinusoids)}
    return substitute(roots, dict(zip(sinusoids, waves, strict=True))), waves


def _simplified(roots: list[Node], sources: list[Node]) -> list[Node]:
    """A series can't start where a factor is infinite, so it has no use for strong products."""
    moving = dependents(roots, sources)

    def rule(node: Node, args: list[Node]) -> Node:
        is_strong = node.op == "strong_product" and node in moving
        return args[0] * args[1] if is_strong else rebuild(node, args)

    roots = transform(roots, rule)
    return with_few_products(roots, dependents(roots, sources))


def frequency(sinusoid: Node) -> Node:
    return derivative(sinusoid.args, {TIME: ONE})[0]


def _is_sinusoid(node: Node, variables: list[Node]) -> bool:
    if node.op not in ("sin", "cos") or TIME not in (under := walk(node.args)):
        return False
    is_plain = all(each.op in ARITHMETIC for each in dependents(under, [TIME]) - {TIME})
    return is_plain and set(variables).isdisjoint(under) and TIME not in walk([frequency(node)])


def _is_expandable(field: Field, base: list[Node]) -> bool:
    """The series knows nothing of a wall, which must therefore move as the field does."""
    roots = base + [wall.distance for wall in field.walls]
    moving, own = dependents(roots, [*field.blueprint.states, TIME]), set(walk(base))
    degrees: dict[Node, int] = {}
    for node in walk(roots):
        inner = [degrees[arg] for arg in node.args]
        if node not in moving or node.op == "symbol":
            degrees[node] = int(node in moving)
        elif node.op in ARITHMETIC or (node.op == "where" and node.args[0] not in moving):
            degrees[node] = sum(inner) if node.op == "multiply" else max(inner)
        elif node.op in _FUNCTIONS and node in own and not any(inner[1:]):
            degrees[node] = 1
        else:
            return False
    return max(degrees.values()) <= _HIGHEST_DEGREE and not field.swinging_walls
