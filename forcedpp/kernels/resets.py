"""What an event does to the state, to tangents, to jets and to the sides, symbolically.

A neighbouring orbit meets the event at another time. So it slides along the old field to its own
event, which leaves it with a lag. It is reset there, and slides along the new field back to the
present time. To first order that is the saltation matrix: di Bernardo, Budd, Champneys and
Kowalczyk, Piecewise-smooth Dynamical Systems, section 2.5.
"""

from collections.abc import Callable, Sequence
from itertools import chain

from forcedpp.kernels import discontinuity, variational
from forcedpp.kernels.field import Field, side
from forcedpp.model.derivatives import derivative
from forcedpp.model.graph import ONE, TIME, ZERO, Node, apply, number, substitute, symbol, where
from forcedpp.model.rounding import rounding_scales

# A logarithm that is multiplied by 0 falls by this much, which no double survives.
_ANNIHILATED = -2000.0
# A reset leaves an orbit on its way through a wall if it keeps this share of its pace. With less,
# as after a plastic impact, the orbit is back before the wall.
_ONWARD = 1e-6


def was(j: int) -> Node:
    """Return the symbol for a switch's argument just before the jump."""
    return symbol("was", j)


def pace_was(j: int) -> Node:
    return symbol("pace was", j)


def lags(field: Field) -> list[Node]:
    """Return the symbols for the neighbours' lag: one for each tangent, or each term of a jet."""
    if field.variant.order is None:
        return [variational.lag(j) for j in range(field.variant.tangents)]
    return variational.terms_of([TIME], field.variant)[1:]


def to_event(field: Field, level: Node) -> tuple[list[Node], list[Node]]:
    """Return the derivatives, and their lags, once the neighbours have reached this `level` too.

    The level is written in the states.
    """
    n, (charted,) = field.blueprint.dimension, field.in_coordinates([level])
    if field.variant.order is not None:
        terms = discontinuity.thawed(
            field.jets(discontinuity.slide(field, field.velocity, charted))
        )
        return [t for k, t in enumerate(terms) if k % (n + 1) < n][n:], terms[n :: n + 1][1:]
    (approach,) = field.along_flow([charted])

    def slid(j: int) -> list[Node]:
        lead = derivative([level], variational.tangent_moves(field.blueprint, j))
        lag = -field.in_coordinates(lead)[0] / approach
        return [*_tangent_slid(field, j, lag), lag]

    found = variational.for_tangents(field.blueprint, field.variant.tangents, slid)
    return [term for each in found for term in each[:-1]], [each[-1] for each in found]


def to_present(field: Field) -> list[Node]:
    """Return the derivatives once the neighbours have made up for their lag."""
    if field.variant.order is None:
        return _of_tangents(field, lambda j: _tangent_slid(field, j, -variational.lag(j)), True)
    back = discontinuity.slide(field, field.velocity, TIME)[:-1]
    return discontinuity.thawed(field.jets(back, [TIME]))[field.blueprint.dimension :]


def _of_tangents(field: Field, of: Callable[[int], list[Node]], has_lag: bool) -> list[Node]:
    vectors = variational.for_tangents(field.blueprint, field.variant.tangents, of, has_lag)
    return list(chain(*vectors))


def _tangent_slid(field: Field, j: int, time: Node) -> list[Node]:
    rates = field.in_coordinates(variational.as_tangent(field.blueprint, field.base))
    return [variational.tangent(j, i) + rate * time for i, rate in enumerate(rates)]


def reset(field: Field, images: Sequence[Node], has_lag: bool) -> list[Node]:
    """Return all the components after a reset, in which a logarithmic state's image is a factor.

    In a jet such a state keeps its logarithm, and its terms here are those of its new prefactor.
    """
    logarithmic, charted = field.blueprint.logarithmic, field.in_coordinates(images)
    if field.variant.order is not None:
        pairs = zip(charted, field.prefactors, logarithmic, strict=True)
        moved = [prefactor * image if is_log else image for image, prefactor, is_log in pairs]
        return field.jets(moved, [TIME] * has_lag)
    for i, (u, factor) in enumerate(zip(field.coordinates, charted, strict=True)):
        if logarithmic[i]:
            charted[i] = u + where(variational.sign(i), gain(factor), ZERO)

    def tangent_after(j: int) -> list[Node]:
        moves = variational.tangent_moves(field.blueprint, j)
        changes = derivative(images, moves | ({TIME: variational.lag(j)} if has_lag else {}))
        return field.in_coordinates(_tangent_reset(field, j, images, changes))

    return charted + _of_tangents(field, tangent_after, has_lag)


def gain(factor: Node) -> Node:
    """Return what a logarithm gains when its state is multiplied by this."""
    return where(factor, apply("log", factor), number(_ANNIHILATED))


def _tangent_reset(field: Field, j: int, images: Sequence[Node], changes: list[Node]) -> list[Node]:
    blueprint, result = field.blueprint, []
    for i, (x, factor, change) in enumerate(zip(blueprint.states, images, changes, strict=True)):
        if not blueprint.logarithmic[i]:
            result.append(variational.in_tangent_unit(blueprint, i, change))
            continue
        own = variational.tangent(j, i)
        faded = factor * own + variational.in_tangent_unit(blueprint, i, x * change)
        living = where(factor, own + change / factor, ZERO)
        result.append(where(variational.fading(i), faded, living))
    return result


def arguments(field: Field) -> list[Node]:
    """Return each switch's argument, and then the pace at which each changes."""
    found = field.in_coordinates([switch.argument for switch in field.switches])
    return found + field.along_flow(found)


def sides_after(field: Field, is_at_wall: bool) -> list[Node]:
    """Return the sides after a jump. A switch whose argument has changed falls anew.

    If the orbit is still on the wall that it has just crossed, as a ball is that bounces, rounding
    says nothing of its side. The way that it now moves does.
    """
    count, both = len(field.switches), arguments(field)
    sides: dict[Node, Node] = {}
    for j, switch in enumerate(field.switches):
        now, pace = substitute([both[j], both[count + j]], sides)
        natural = discontinuity.natural_side(switch.op, now + pace * (2 * discontinuity.INSTANT))
        value = where(now - was(j), natural, side(j))
        for k, wall in enumerate(field.walls):
            if is_at_wall and wall.switch == j and switch.op == "step":
                blur = 2 * _size(was(j)) + discontinuity.BLUR * rounding_scales([now])[0]
                goes_on = apply("less", _ONWARD * pace_was(j) * pace_was(j), pace * pace_was(j))
                on_wall = where(goes_on, side(j), ONE - side(j))
                own = where(apply("less", blur, _size(now)), natural, on_wall)
                value = where(discontinuity.crossing(k), own, value)
        sides[side(j)] = value
    return list(sides.values())


def _size(value: Node) -> Node:
    return apply("magnitude", value)
