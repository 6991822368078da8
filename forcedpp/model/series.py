"""Quotients f(z)/z whose 0/0 at z = 0 is removable, and their derivatives.

Near zero each is its Taylor series. Elsewhere Leibniz's rule on z R(z) = f(z) gives
R^(k) = (f^(k) - k R^(k-1)) / z.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import factorial, perm

from forcedpp.model.graph import ONE, ZERO, Node, apply, number, rebuild, transform, where

# Below this each quotient is 1 to the last bit, and 1/z may overflow.
_NEGLIGIBLE = 1e-17


@dataclass(frozen=True)
class _Family:
    derivative: Callable[[Node, int], Node]  # the k-th derivative of f
    coefficient: Callable[[int], float]  # of z^j in f(z)/z
    radius: float  # the series is used inside it
    terms: int  # enough for full precision at the radius
    is_relative: bool = True  # f keeps its relative accuracy near 0, so f(z)/z needs no series


def _expm1(z: Node, k: int) -> Node:
    return apply("exp" if k else "expm1", z)


def _log1p(z: Node, k: int) -> Node:
    if k == 0:
        return apply("log", 1 + z)
    return 1 / (1 + z) if k == 1 else (1 - k) * _log1p(z, k - 1) / (1 + z)


def _sin(z: Node, k: int) -> Node:
    return (-1) ** (k // 2) * apply("cos" if k % 2 else "sin", z)


FAMILIES = {
    "expm1": _Family(_expm1, lambda j: 1 / factorial(j + 1), 0.25, 12),
    "log1p": _Family(_log1p, lambda j: (-1) ** j / (j + 1), 0.125, 22, False),
    "sin": _Family(_sin, lambda j: (1 - j % 2) * (-1) ** (j // 2) / factorial(j + 1), 0.25, 14),
}


def quotient(function: str, z: Node, order: int = 0) -> Node:
    """Return the derivative of this order of function(z)/z, as one node."""
    return apply("quotient", z, value=(function, order))


def expand(roots: Sequence[Node]) -> list[Node]:
    """Write the quotients, `power_log`, `log1p` and `tanh` out in simpler operations."""

    def rule(node: Node, args: list[Node]) -> Node:
        if node.op == "quotient":
            return _quotient(FAMILIES[node.value[0]], args[0], node.value[1])
        if node.op == "log1p":
            family, z = FAMILIES["log1p"], args[0]
            return where(_is_small(z, family.radius), z * _taylor(family, z, 0), _log1p(z, 0))
        if node.op == "power_log":
            value = apply("power", *args)
            for _ in range(node.value):
                value = apply("strong_product", value, apply("log", args[0]))
            return value
        if node.op == "tanh":
            shrink = apply("expm1", -2 * apply("magnitude", args[0]))
            size = -shrink / (shrink + 2)
            return where(apply("less", args[0], ZERO), -size, size)
        return rebuild(node, args)

    return transform(roots, rule)


def _is_small(z: Node, radius: float) -> Node:
    return apply("less", apply("magnitude", z), number(radius))


def _taylor(family: _Family, z: Node, order: int) -> Node:
    value = ZERO
    for j in reversed(range(order, order + family.terms)):
        value = value * z + family.coefficient(j) * perm(j, order)
    return value


def _quotient(family: _Family, z: Node, order: int) -> Node:
    far = ZERO
    for k in range(order + 1):
        far = (family.derivative(z, k) - k * far) * (1 / z)
    if order == 0 and family.is_relative:
        return where(_is_small(z, _NEGLIGIBLE), ONE, far)
    return where(_is_small(z, family.radius), _taylor(family, z, order), far)
