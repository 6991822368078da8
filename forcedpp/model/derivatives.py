"""Symbolic derivatives along a direction, by the chain rule over the shared graph."""

from collections.abc import Mapping, Sequence

from forcedpp.model.graph import ONE, ZERO, Node, apply, walk, where
from forcedpp.model.matrices import dot, halves, product, row
from forcedpp.model.series import quotient

_FLAT = ("step", "floor", "turns", "less", "frozen", "coefficient", "magnitude")


def derivative(roots: Sequence[Node], direction: Mapping[Node, Node]) -> list[Node]:
    """Return the rates of change of the roots when each symbol moves at the given rate.

    `{x: ONE}` gives the partial derivative by x. Switches stay on the side where they are.
    """
    rates: dict[Node, Node] = {}
    for node in walk(roots):
        inner = [rates[arg] for arg in node.args]
        if node in direction:
            rates[node] = direction[node]
        elif node.op in _FLAT or all(rate is ZERO for rate in inner):
            rates[node] = ZERO
        else:
            rates[node] = _chain_rule(node, inner)
    return [rates[root] for root in roots]


def jacobian(roots: Sequence[Node], variables: Sequence[Node]) -> list[list[Node]]:
    columns = [derivative(roots, {variable: ONE}) for variable in variables]
    return [[column[i] for column in columns] for i in range(len(roots))]


def _chain_rule(node: Node, rates: list[Node]) -> Node:
    a, b = node.args[0], node.args[-1]
    da, db = rates[0], rates[-1]
    match node.op:
        case "add":
            return da + db
        case "subtract":
            return da - db
        case "negate":
            return -da
        case "multiply":
            return da * b + a * db
        case "divide":
            return (da - node * db) * (1 / b)
        case "product":
            return product(a, rates[1:], node.value)
        case "row":
            return row(da, node.value)
        case "dot":
            (first, second), (first_rates, second_rates) = halves(node.args), halves(rates)
            return dot([*first_rates, *first], [*second, *second_rates])
        case "where":
            return where(a, rates[1], rates[2])
        case "power":
            slope = _strong_product(b, apply("power", a, b - 1))
            return _strong_product(da, slope) + _strong_product(db, _power_log(a, b, 1))
        case "power_log":
            lower = _strong_product(b, _power_log(a, b - 1, node.value))
            slope = lower + node.value * _power_log(a, b - 1, node.value - 1)
            return _strong_product(da, slope) + _strong_product(
                db, _power_log(a, b, node.value + 1)
            )
        case "strong_product":
            return _strong_product(da, b) + _strong_product(a, db)
        case "sqrt":
            return _strong_product(da, 0.5 / node)
    return slope_of(node) * da


def slope_of(node: Node) -> Node:
    """Return the derivative of a smooth function of one argument by that argument."""
    a = node.args[0]
    match node.op:
        case "exp":
            return node
        case "expm1":
            return apply("exp", a)
        case "log":
            return 1 / a
        case "log1p":
            return 1 / (1 + a)
        case "sin":
            return apply("cos", a)
        case "cos":
            return -apply("sin", a)
        case "atan":
            return 1 / (1 + a * a)
        case "tanh":
            return 1 - node * node
        case "quotient":
            return quotient(node.value[0], a, node.value[1] + 1)
    raise ValueError(f"'{node.op}' has no derivative")


def _strong_product(a: Node, b: Node) -> Node:
    """Return a b, which is 0 where a is 0 even if b is infinite: powers at x = 0 need that."""
    return a * b if a.op == "number" or b is ZERO else apply("strong_product", a, b)


def _power_log(base: Node, exponent: Node, logs: int) -> Node:
    """Return base^exponent log(base)^logs, with its limit 0 where the power is 0."""
    if logs == 0:
        return apply("power", base, exponent)
    return apply("power_log", base, exponent, value=logs)
