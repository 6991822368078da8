"""Common factors: cancelling a removable 0/0, and finding the states that are populations."""

from collections.abc import Callable

from forcedpp.model.graph import ONE, ZERO, Node, apply, number, rebuild, walk, where
from forcedpp.model.series import FAMILIES, quotient

# Shared subexpressions can give a small graph astronomically many factors.
_MOST_FACTORS = 200

_Rule = Callable[[Node, Node, dict[Node, Node]], Node | None]


def divide_out(expression: Node, factor: Node) -> Node | None:
    """Return expression/factor in a form that is finite where the factor is 0, or None."""
    return _divided_by(_divide_node, expression, factor)


def _divided_by(rule: _Rule, expression: Node, factor: Node) -> Node | None:
    divided: dict[Node, Node] = {factor: ONE, ZERO: ZERO}
    for node in walk([expression]):
        if node not in divided and (result := rule(node, factor, divided)):
            divided[node] = result
    return divided.get(expression)


def _divide_node(node: Node, factor: Node, divided: dict[Node, Node]) -> Node | None:
    args = node.args
    parts = [divided.get(arg) for arg in args]
    if node.op in ("add", "subtract", "negate"):
        return rebuild(node, [part for part in parts if part]) if all(parts) else None
    if node.op in ("multiply", "divide") and parts[0]:
        return None if node.op == "divide" and parts[1] else rebuild(node, [parts[0], args[1]])
    if node.op == "multiply" and parts[1]:
        return args[0] * parts[1]
    if node.op in FAMILIES and parts[0]:
        return parts[0] * quotient(node.op, args[0])
    if node.op == "where" and parts[1] and parts[2]:
        return where(args[0], parts[1], parts[2])
    if node.op == "where" and parts[1] and args[0].op == "less":
        small, bound = args[0].args
        if small in divided and bound is ONE:  # then the other side is not taken at a factor of 0
            return where(args[0], parts[1], args[2] / factor)
    return None


def cancel(numerator: Node, denominator: Node) -> Node:
    """Return the quotient with those factors cancelled that make it 0/0, as in (1 - exp(-g))/g."""
    if not any(node.op in FAMILIES for node in walk([numerator])):
        return numerator / denominator
    for factor in _factors(denominator):
        above, below = divide_out(numerator, factor), divide_out(denominator, factor)
        if above and below and factor.op != "number":
            numerator, denominator = above, below
    return numerator / denominator


def _factors(product: Node) -> list[Node]:
    found: list[Node] = []
    stack = [product]
    while stack and len(found) < _MOST_FACTORS:
        node = stack.pop()
        if node.op in ("multiply", "negate"):
            stack.extend(node.args)
        elif node.op == "divide":
            stack.append(node.args[0])
        else:
            found.append(node)
    return found


def per_capita(rate: Node, population: Node) -> Node | None:
    """Return rate/population if the population is a factor of the rate, or None.

    Beyond `divide_out`, this looks into a saturating min(x, limit), and into a power x^n whose
    exponent is a number above 1. The quotient is still exact if the limit is not positive, but
    then it is infinite at x = 0.
    """
    return _divided_by(_divide_rate, rate, population)


def _divide_rate(node: Node, population: Node, divided: dict[Node, Node]) -> Node | None:
    if result := _divide_node(node, population, divided):
        return result
    if node.op == "power":
        base, exponent = node.args
        if base in divided and exponent.op == "number" and exponent.value > 1:
            return divided[base] * apply("power", base, number(exponent.value - 1))
    if node.op == "where":
        condition, a, b = node.args
        if condition is apply("step", b - a) and (a in divided or b in divided):
            return where(condition, *(divided.get(arg) or arg / population for arg in (a, b)))
    return None
