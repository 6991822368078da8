"""The operators and functions of the model language, built from the graph's operations.

Readers of model text build with these and not with `Node`'s own operators, because these keep full
precision where the formula as typed would lose it: 1 - exp(-g), log(1 + g), their ratios to g, and
1 - (1 + g)^k.
"""

import math
from collections.abc import Callable
from functools import partial, reduce

from forcedpp.model.factors import cancel
from forcedpp.model.graph import ONE, ZERO, Node, apply, multiply, number, where

# Whole powers up to this one are multiplied out, which is faster than exp(n log x).
_LARGEST_WHOLE_POWER = 64


def plus(a: Node, b: Node) -> Node:
    return minus(b, ONE) if a is number(-1) else a + b


def minus(a: Node, b: Node) -> Node:
    if a is ONE and (excess := _excess_over_one(b)):
        return -excess
    return (b is ONE and _excess_over_one(a)) or a - b


def _excess_over_one(a: Node) -> Node | None:
    """Return a - 1 in a form that does not cancel, for exp(g), (1 + g)^k and 1/(1 + g)^k."""
    if a.op == "exp":
        return apply("expm1", a.args[0])
    sign, raised = (-1, a.args[1]) if a.op == "divide" and a.args[0] is ONE else (1, a)
    if raised.op != "power" or (logarithm := log(raised.args[0])).op != "log1p":
        return None
    # Far from 1 nothing cancels, and the base may be 0 or negative.
    is_near = apply("less", logarithm.args[0] * logarithm.args[0], ONE)
    return where(is_near, apply("expm1", sign * raised.args[1] * logarithm), a - ONE)


def power(base: Node, exponent: Node) -> Node:
    if exponent.op != "number" or base.op == "number":
        return apply("power", base, exponent)
    n = exponent.value
    if n == 0.5:
        return apply("sqrt", base)
    if not n.is_integer() or abs(n) > _LARGEST_WHOLE_POWER:
        return apply("power", base, exponent)
    if n < 0:
        return 1 / power(base, number(-n))
    if n == 0:
        return ONE
    half = power(base, number(n // 2))
    return half * half * (base if n % 2 else ONE)


def greater(a: Node, b: Node) -> Node:
    return apply("step", a - b)


def unequal(a: Node, b: Node) -> Node:
    return greater(a, b) + greater(b, a)


def log(a: Node) -> Node:
    if a.op == "add" and ONE in a.args:
        return apply("log1p", a.args[a.args[0] is ONE])
    if a.op == "subtract" and a.args[0] is ONE:
        return apply("log1p", -a.args[1])
    return apply("log", a)


def absolute(a: Node) -> Node:
    return where(greater(ZERO, a), -a, a)


def minimum(*args: Node) -> Node:
    return reduce(lambda a, b: where(greater(a, b), b, a), args)


def maximum(*args: Node) -> Node:
    return reduce(lambda a, b: where(greater(b, a), b, a), args)


def sinh(a: Node) -> Node:
    return (apply("expm1", a) - apply("expm1", -a)) * 0.5


def asin(a: Node) -> Node:
    return 2 * apply("atan", a / (1 + apply("sqrt", (1 - a) * (1 + a))))


def asinh(a: Node) -> Node:
    def positive(b: Node) -> Node:
        return apply("log1p", b + b * b / (1 + apply("sqrt", 1 + b * b)))

    return where(apply("less", a, ZERO), -positive(-a), positive(a))


def atan2(y: Node, x: Node) -> Node:
    """Return the angle of (x, y). Each half-angle formula is used where it does not cancel."""
    radius = apply("sqrt", x * x + y * y)
    side = 1 - 2 * greater(ZERO, y)
    left = side * math.pi - 2 * apply("atan", y / (radius - x))
    right = where(radius, 2 * apply("atan", y / (radius + x)), ZERO)
    return where(apply("less", x, ZERO), left, right)


OPERATORS: dict[str, Callable[[Node, Node], Node]] = {
    "+": plus,
    "-": minus,
    "*": multiply,
    "/": cancel,
    "^": power,
    ">": greater,
    "<": lambda a, b: greater(b, a),
    ">=": lambda a, b: 1 - greater(b, a),
    "<=": lambda a, b: 1 - greater(a, b),
    "==": lambda a, b: 1 - unequal(a, b),
    "!=": unequal,
    "and": lambda a, b: where(a, where(b, ONE, ZERO), ZERO),
    "or": lambda a, b: where(a, ONE, where(b, ONE, ZERO)),
}

_DIRECT = ("sqrt", "exp", "expm1", "log1p", "sin", "cos", "atan", "tanh", "floor")

# Each function with its number of arguments; None stands for two or more.
FUNCTIONS: dict[str, tuple[int | None, Callable[..., Node]]] = {
    **{name: (1, partial(apply, name)) for name in _DIRECT},
    "log": (1, log),
    "ln": (1, log),
    "log10": (1, lambda a: log(a) / math.log(10)),
    "log2": (1, lambda a: log(a) / math.log(2)),
    "tan": (1, lambda a: apply("sin", a) / apply("cos", a)),
    "asin": (1, asin),
    "acos": (1, lambda a: 2 * apply("atan", apply("sqrt", (1 - a) / (1 + a)))),
    "atan2": (2, atan2),
    "sinh": (1, sinh),
    "cosh": (1, lambda a: (apply("exp", a) + apply("exp", -a)) * 0.5),
    "asinh": (1, asinh),
    "acosh": (1, lambda a: apply("log", a + apply("sqrt", a - 1) * apply("sqrt", a + 1))),
    "atanh": (1, lambda a: (apply("log1p", a) - apply("log1p", -a)) * 0.5),
    "pow": (2, power),
    "abs": (1, absolute),
    "sign": (1, lambda a: greater(a, ZERO) - greater(ZERO, a)),
    "min": (None, minimum),
    "max": (None, maximum),
    "ceil": (1, lambda a: -apply("floor", -a)),
    "mod": (2, lambda a, b: a - b * apply("floor", a / b)),
    "heaviside": (1, lambda a: 1 - greater(ZERO, a)),
    "not": (1, lambda a: where(a, ZERO, ONE)),
    "if": (3, where),
}
