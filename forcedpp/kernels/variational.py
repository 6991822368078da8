"""The symbolic equations of what rides along with a state: tangent vectors and jets."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain

from forcedpp.kernels.blueprint import Blueprint
from forcedpp.kernels.lanes import Lanes
from forcedpp.kernels.layout import Variant
from forcedpp.kernels.pack import Pack
from forcedpp.model.derivatives import derivative, jacobian
from forcedpp.model.graph import ONE, ZERO, Node, apply, dependents, parameter, symbol, total, where
from forcedpp.model.matrices import symbols_read

Matrix = list[list[Node]]
FadingRows = Mapping[int, tuple[Node, Node, Node]]

# The number of the tangent that stands for each in turn.
ANY = -1


def coordinate(i: int) -> Node:
    return symbol("coordinate", i)


def sign(i: int) -> Node:
    return symbol("sign", i)


def scaled_start(i: int) -> Node:
    """Return what stands for `sign` in a jet if events scale the state."""
    return symbol("scaled start", i)


def fading(i: int) -> Node:
    return symbol("fading", i)


def tangent(j: int, i: int) -> Node:
    return symbol("tangent", (j, i))


def lag(j: int) -> Node:
    """Return the symbol for how much later a tangent's neighbour meets an event."""
    return symbol("lag", j)


def term(variable: Node, subset: int) -> Node:
    """Return the symbol for a variable's derivative along the directions in a bit set."""
    return symbol("term", (variable.value, subset)) if subset else variable


def terms_of(variables: Sequence[Node], variant: Variant) -> list[Node]:
    return [term(each, subset) for subset in range(variant.terms) for each in variables]


def jets(roots: Sequence[Node], variables: Sequence[Node], variant: Variant) -> list[Node]:
    """Return the roots and all their mixed derivatives, in the order of `terms_of`.

    The variables have terms of their own; a free parameter moves along straight lines.
    """
    result = list(roots)
    for direction in range(variant.given):
        bit = 1 << direction
        moves = {term(v, subset): term(v, subset | bit) for v in variables for subset in range(bit)}
        moves |= {parameter(j): term(parameter(j), bit) for j in variant.free}
        result += derivative(result, moves)
    shared, n = list(result), variant.axes - len(variant.free)
    count = 2**variant.given
    for axis in range(variant.axes):
        # A logarithm's start is a constant, and moves along its own axis alone.
        moves = {
            term(v, subset): term(v, count * (1 + axis) + subset)
            for v in variables
            for subset in range(count)
            if v.value[0] != "sign"
        }
        moves[sign(axis) if axis < n else parameter(variant.free[axis - n])] = ONE
        result += derivative(shared, moves)
    return result


def direction_symbols(pack: Pack) -> dict[Node, Lanes]:
    order, free = pack.variant.given, pack.variant.free
    symbols = [term(parameter(j), 1 << direction) for direction in range(order) for j in free]
    return dict(zip(symbols, pack["directions"].lazily(is_fixed=True), strict=True))


def population_symbols(pack: Pack) -> dict[Node, Lanes]:
    signs, fadings = (enumerate(pack[name].lazily(is_fixed=True)) for name in ("sign", "fading"))
    return {sign(i): value for i, value in signs} | {fading(i): value for i, value in fadings}


def tangent_units(blueprint: Blueprint) -> list[Node]:
    """Return dx for each tangent component of 1.

    A living population's tangent is dx/x, which stays in scale through the deepest trough. One that
    is absent or dying has dx in its unit, as any other state has, so that its exponent is its rate
    of invasion and not 0.
    """
    units = map(blueprint.tangent_unit, range(blueprint.dimension))
    columns = enumerate(zip(blueprint.states, blueprint.logarithmic, units, strict=True))
    return [where(fading(i), unit, x) if is_log else unit for i, (x, is_log, unit) in columns]


def in_tangent_unit(blueprint: Blueprint, i: int, change: Node) -> Node:
    """Return a change of a state that is no living population as a tangent's component."""
    return change * (1 / blueprint.tangent_unit(i))


def as_tangent(blueprint: Blueprint, rates: Sequence[Node]) -> list[Node]:
    """Return rates of the coordinates as a tangent's components."""
    return [
        rate * where(fading(i), in_tangent_unit(blueprint, i, x), ONE)
        if blueprint.logarithmic[i]
        else in_tangent_unit(blueprint, i, rate)
        for i, (x, rate) in enumerate(zip(blueprint.states, rates, strict=True))
    ]


def tangent_moves(blueprint: Blueprint, j: int) -> dict[Node, Node]:
    """Return how a tangent moves the states."""
    columns = enumerate(zip(blueprint.states, tangent_units(blueprint), strict=True))
    return {x: tangent(j, i) * unit for i, (x, unit) in columns}


def for_each(body: Sequence[Node], generic: Sequence[Node], members: Matrix) -> Matrix:
    """Return the body with each member's components in place of the generic symbols.

    The body is not copied: a large model's kernel has it once, within a loop. The results have no
    derivatives.
    """
    family = apply("family", *generic, *chain(*members), value=len(generic))
    varying = dependents(body, generic)
    return [
        [apply("instance", root, family, value=j) if root in varying else root for root in body]
        for j in range(len(members))
    ]


def for_tangents(
    blueprint: Blueprint, count: int, of: Callable[[int], list[Node]], has_lag: bool = False
) -> Matrix:
    """Return `of(j)` for each tangent j."""
    if not blueprint.is_large or count < 2:
        return [of(j) for j in range(count)]
    generic, *members = (
        [tangent(j, i) for i in range(blueprint.dimension)] + [lag(j)] * has_lag
        for j in range(ANY, count)
    )
    return for_each(of(ANY), generic, members)


def matrix_of(image: Sequence[Node]) -> Matrix:
    """Return the matrix of a large model that takes the tangent `ANY` to this image."""
    generic = [tangent(ANY, i) for i in range(len(image))]
    units = [[ONE if v is other else ZERO for v in generic] for other in generic]
    columns = list(enumerate(for_each(image, generic, units)))
    return [
        [column[i] if read >> j & 1 else ZERO for j, column in columns]
        for i, read in enumerate(symbols_read(image, generic))
    ]


def tangent_image(
    blueprint: Blueprint, rates: Sequence[Node], fading_rows: FadingRows, j: int
) -> list[Node]:
    """Return `tangent_matrix` times a tangent, as a derivative that needs no matrix."""
    image = derivative(rates, tangent_moves(blueprint, j))
    for i, change in enumerate(image):
        if i not in fading_rows:
            image[i] = in_tangent_unit(blueprint, i, change)
            continue
        factor, faded, living = fading_rows[i]
        factor = where(fading(i), in_tangent_unit(blueprint, i, factor), ONE)
        image[i] = factor * change + where(fading(i), faded, living) * tangent(j, i)
    return image


def tangent_matrix(blueprint: Blueprint, rates: Sequence[Node], fading_rows: FadingRows) -> Matrix:
    """Return the matrix that advances tangents.

    For each logarithmic state, `fading_rows` has the factor of its row and the addition to its
    diagonal where it is fading, and the addition where it is not.
    """
    units = tangent_units(blueprint)
    matrix = [
        [entry * unit for entry, unit in zip(row, units, strict=True)]
        for row in jacobian(rates, blueprint.states)
    ]
    for i, row in enumerate(matrix):
        if i not in fading_rows:
            matrix[i] = [in_tangent_unit(blueprint, i, entry) for entry in row]
            continue
        factor, faded, living = fading_rows[i]
        factor = where(fading(i), in_tangent_unit(blueprint, i, factor), ONE)
        matrix[i] = [factor * entry for entry in row]
        matrix[i][i] += where(fading(i), faded, living)
    return matrix


def tangent_images(matrix: Matrix, count: int) -> list[Node]:
    return [
        total(entry * tangent(j, i) for i, entry in enumerate(row) if entry is not ZERO)
        for j in range(count)
        for row in matrix
    ]


def tangent_symbols(dimension: int, count: int) -> list[Node]:
    return [tangent(j, i) for j in range(count) for i in range(dimension)]
