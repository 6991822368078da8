"""How large the rounding error of an expression can be."""

from collections.abc import Mapping, Sequence

from forcedpp.model.derivatives import slope_of
from forcedpp.model.graph import ZERO, Node, apply, dependents, walk, where
from forcedpp.model.matrices import dot, halves, product, row

_CURVES = ("exp", "expm1", "log", "log1p", "atan", "tanh")
# Without these, a scale is the value's own size.
_MAGNIFYING = ("add", "subtract", "row", "dot", "sin", "cos", *_CURVES)


def rounding_scales(roots: Sequence[Node], blurs: Mapping[Node, Node] | None = None) -> list[Node]:
    """Return sizes S such that each root is computed to about S times the unit roundoff.

    S exceeds the root's own size where terms cancel, as they do at an equilibrium. `blurs` gives
    such sizes for the errors that some symbols bring with them.
    """
    scales: dict[Node, Node] = {}
    cancelling = dependents(roots, (node for node in walk(roots) if node.op in _MAGNIFYING))
    for node in walk(roots):
        inner = [scales[arg] for arg in node.args]
        own = ZERO if node is ZERO else apply("magnitude", node)
        if node.op in ("add", "subtract"):
            scales[node] = inner[0] + inner[1]
        elif node.op == "product":
            scales[node] = product(node.args[0], inner[1:], of_magnitudes=True)
        elif node.op == "row":
            scales[node] = row(inner[0], node.value)
        elif node.op == "dot":
            scales[node] = dot(*halves(inner))
        elif node.op == "negate":
            scales[node] = inner[0]
        elif node.op == "multiply":
            both_cancel = cancelling.issuperset(node.args)
            scales[node] = _of_product(node, *inner) if both_cancel else inner[0] * inner[1]
        elif node.op == "divide":
            scales[node] = inner[0] / apply("magnitude", node.args[1])
        elif node.op == "where":
            scales[node] = where(node.args[0], inner[1], inner[2])
        elif node.op in ("sin", "cos"):
            scales[node] = own + inner[0]
        elif node.op in _CURVES:
            scales[node] = own + apply("magnitude", slope_of(node)) * inner[0]
        else:
            scales[node] = own + (blurs or {}).get(node, ZERO)
    return [scales[root] for root in roots]


def _of_product(node: Node, first: Node, second: Node) -> Node:
    """Return the scale to first order. That of both scales would count their errors' product."""
    a, b = (apply("magnitude", arg) for arg in node.args)
    return first * b + a * (second - b)
