"""Reading a long sum as terms, each a number times factors."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence

from forcedpp.model.graph import ZERO, Node, apply, total

# A shorter sum is as fast when it is written out.
LONG = 6
# Shared subexpressions can give a small graph astronomically many factors, or terms.
_MOST_FACTORS, _MOST_PARTS = 12, 4
_SUMS = ("add", "subtract")

Factors = tuple[tuple[Node, bool], ...]  # each with whether it divides
Term = tuple[float, Factors]
Part = tuple[float, Node]  # of a sum, with its sign


def long_sums(order: list[Node], roots: Sequence[Node]) -> Iterator[tuple[Node, list[Term]]]:
    """Go through the sums of a graph. A partial sum that is used twice is a sum of its own."""
    uses = Counter([*roots, *(arg for node in order for arg in node.args)])
    sums = [node for node in order if node.op in _SUMS]
    inner = {arg for node in sums for arg in node.args if arg.op in _SUMS and uses[arg] == 1}
    for top in (node for node in sums if node not in inner):
        if len(parts := _parts(top, inner)) >= LONG:
            yield top, [_term(*part) for part in parts]


def _parts(top: Node, inner: Container[Node] | None = None) -> list[Part]:
    """Open the sums that are `inner`, or without those, any until there are a few parts."""
    parts, stack = list[Part](), [(1.0, top)]
    while stack:
        sign, node = stack.pop()
        may_open = len(parts) + len(stack) + 1 < _MOST_PARTS if inner is None else node in inner
        if node.op in _SUMS and (node is top or may_open):
            a, b = node.args
            stack += [(sign if node.op == "add" else -sign, b), (sign, a)]
        else:
            parts.append((sign, node))
    return parts


def _term(coefficient: float, term: Node) -> Term:
    factors, stack = list[tuple[Node, bool]](), [(term, False)]
    while stack:
        node, divides = stack.pop()
        has_room = len(factors) + len(stack) < _MOST_FACTORS
        if node.op == "number" and node is not ZERO:
            coefficient = coefficient / node.value if divides else coefficient * node.value
        elif node.op == "negate":
            coefficient = -coefficient
            stack.append((node.args[0], divides))
        elif node.op in ("multiply", "divide") and has_room and not divides:
            stack += [(node.args[1], node.op == "divide"), (node.args[0], False)]
        else:
            factors.append((node, divides))
    return coefficient, tuple(factors)


def separated(terms: list[Term], moving: set[Node]) -> list[Term]:
    """Multiply out the couplings c (x_j - x_i) and c sin(x_j - x_i), where one x_i is in many.

    Then the terms are products of what belongs to i and what belongs to j. New nodes that depend
    on a state are added to `moving`.
    """
    couplings = [_coupling(factors, moving) for _, factors in terms]
    counts = Counter(part for each in couplings if each for part in set(each[1]))
    result = []
    for (coefficient, factors), coupling in zip(terms, couplings, strict=True):
        node, parts = coupling or (ZERO, [])
        own = [part for part in parts if counts[part] < LONG]
        shared = [part for part in parts if counts[part] >= LONG]
        if len(own) != 1 or own[0][1] not in moving or not any(x in moving for _, x in shared):
            result.append((coefficient, factors))
            continue
        rest = list(factors)
        rest.remove((node, False))
        for sign, nodes in _multiplied_out(node.op, own[0], total(s * x for s, x in shared)):
            moving.update(nodes)
            result.append((sign * coefficient, (*rest, *((each, False) for each in nodes))))
    return result


def _coupling(factors: Factors, moving: set[Node]) -> tuple[Node, list[Part]] | None:
    """Return the last factor that is a sum, or a sine or cosine of one, and that sum's parts."""
    for node, divides in reversed(factors):
        inside = node.args[0] if node.op in ("sin", "cos") else node
        if inside.op in _SUMS and node in moving and not divides:
            return node, _parts(inside)
    return None


def _multiplied_out(op: str, own: Part, shared: Node) -> list[tuple[float, list[Node]]]:
    sign, x = own
    if op in _SUMS:
        return [(sign, [x]), (1.0, [shared])]
    sine, cosine = apply("sin", shared), apply("cos", shared)
    if op == "sin":
        return [(sign, [cosine, apply("sin", x)]), (1.0, [sine, apply("cos", x)])]
    return [(1.0, [cosine, apply("cos", x)]), (-sign, [sine, apply("sin", x)])]
