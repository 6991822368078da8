"""A formula's dependence on time, set apart from that on its parameters."""

import math
from collections.abc import Sequence

import numpy as np

from forcedpp.model.definition import even_shares
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, TIME, ZERO, Node, dependents, number, substitute, walk, where

_ARITHMETIC = ("add", "subtract", "negate", "multiply", "divide")
_MOST_TERMS = 32  # of a product of sums that is multiplied out
_ROUNDING = 1e-14
_TRIALS = 4

Terms = dict[Node, Node]  # the factor that is free of time, for each factor that is not


def with_symbols(roots: Sequence[Node]) -> set[Node]:
    """Return the nodes that depend on a symbol other than time."""
    return dependents(roots, (n for n in walk(roots) if n.op == "symbol" and n is not TIME))


def separated(formula: Node) -> Terms:
    """Return a formula as a sum of products. What has no time in it is the factor of `ONE`."""
    timed, symbolic = dependents([formula], [TIME]), with_symbols([formula])
    found: dict[Node, Terms] = {}
    for node in walk([formula]):
        terms = {node: ONE} if node in timed else {ONE: node}
        if node in timed and node in symbolic:
            pairs = _terms(node, [found[arg] for arg in node.args], timed, symbolic)
            terms = {} if pairs else terms
            for shape, factor in pairs:
                terms[shape] = terms.get(shape, ZERO) + factor
        found[node] = terms
    return found[formula]


def _terms(
    node: Node, inner: list[Terms], timed: set[Node], symbolic: set[Node]
) -> list[tuple[Node, Node]]:
    first, last = inner[0].items(), inner[-1].items()
    match node.op:
        case "negate":
            return [(shape, -factor) for shape, factor in first]
        case "add":
            return [*first, *last]
        case "subtract":
            return [*first, *((shape, -factor) for shape, factor in last)]
        case "multiply" if len(first) * len(last) <= max(_MOST_TERMS, len(first), len(last)):
            return [(shape * other, a * b) for shape, a in first for other, b in last]
        case "divide" if node.args[1] not in timed:
            return [(shape, factor / node.args[1]) for shape, factor in first]
        case "divide":
            return [(shape / node.args[1], factor) for shape, factor in first]
        case "where" if node.args[0] not in symbolic:
            return [
                *((where(node.args[0], shape, ZERO), a) for shape, a in inner[1].items()),
                *((where(node.args[0], ZERO, shape), b) for shape, b in last),
            ]
    return []


def shapes_in(formula: Node) -> list[Node]:
    """Return the largest parts that follow time and hold no parameter."""
    timed, symbolic = dependents([formula], [TIME]), with_symbols([formula])
    parts = [formula, *(arg for node in walk([formula]) if node in symbolic for arg in node.args)]
    return [part for part in dict.fromkeys(parts) if part in timed and part not in symbolic]


def lines_in(formula: Node) -> set[Node]:
    """Return the nodes that are linear in time."""
    timed, lines = dependents([formula], [TIME]), {TIME}
    for node in walk([formula]):
        moving = [arg for arg in node.args if arg in timed]
        if moving and node.op in _ARITHMETIC and lines.issuperset(moving):
            is_curved = node.op == "multiply" and len(moving) == 2
            if not is_curved and not (node.op == "divide" and node.args[1] in timed):
                lines.add(node)
    return lines


def slope_and_intercept(line: Node) -> tuple[Node, Node]:
    return derivative([line], {TIME: ONE})[0], substitute([line], {TIME: ZERO})[0]


def unshifted(formula: Node) -> Node:
    """Drop the phase of a formula that reads time through one angle, of whole turns in [0, 1]."""
    lines = lines_in(formula)
    users = [n for n in walk([formula]) if n not in lines and lines.intersection(n.args)]
    if len({user.args for user in users}) != 1 or any(u.op not in ("sin", "cos") for u in users):
        return formula
    (angle,) = users[0].args
    slope = slope_and_intercept(angle)[0]
    if slope.op != "number" or abs(math.remainder(slope.value, math.tau)) > _ROUNDING:
        return formula
    return substitute([formula], {angle: slope * TIME})[0]


def with_plain_lines(formula: Node, count: int) -> Node:
    """Put numbers where the `count` parameters cancel in a line, as T does in 2 pi (T s)/T."""
    lines, symbolic = lines_in(formula), with_symbols([formula])
    outer = [arg for node in walk([formula]) if node not in lines for arg in node.args]
    trials = 0.5 + even_shares(_TRIALS, count, 0, 0)

    def plain(part: Node) -> Node:
        if any(node.args and node.op not in _ARITHMETIC for node in walk([part])):
            return part
        values = evaluate([part], trials)[:, 0]
        return number(values[0]) if np.allclose(values, values[0], _ROUNDING, 0) else part

    plainer = {}
    for line in lines & symbolic & {formula, *outer}:
        slope, intercept = slope_and_intercept(line)
        plainer[line] = plain(slope) * TIME + plain(intercept)
    return substitute([formula], plainer)[0]
