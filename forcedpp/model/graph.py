"""Expressions as a graph in which equal subexpressions are one node.

Sharing keeps a derivative of any order a fixed multiple of the model's size. The constructors fold
numbers and drop zeros and ones, and otherwise keep the arithmetic in the order that it was typed.
Every walk is iterative, so that depth is no limit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from forcedpp.model.operations import OPERATIONS


class Node:
    """An operation of `OPERATIONS` on other nodes, a `number` or a `symbol`. Compare with `is`."""

    __slots__ = ("__weakref__", "args", "op", "value")
    op: str
    args: tuple[Node, ...]
    value: Any

    def __add__(self, other: Operand) -> Node:
        return add(self, as_node(other))

    def __radd__(self, other: float) -> Node:
        return add(number(other), self)

    def __sub__(self, other: Operand) -> Node:
        return subtract(self, as_node(other))

    def __rsub__(self, other: float) -> Node:
        return subtract(number(other), self)

    def __mul__(self, other: Operand) -> Node:
        return multiply(self, as_node(other))

    def __rmul__(self, other: float) -> Node:
        return multiply(number(other), self)

    def __truediv__(self, other: Operand) -> Node:
        return divide(self, as_node(other))

    def __rtruediv__(self, other: float) -> Node:
        return divide(number(other), self)

    def __neg__(self) -> Node:
        return negate(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_listing, (listing([self])[0],)


Operand = Node | float
Listing = list[tuple[str, tuple[int, ...], Any]]

_NODES: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()


def _intern(op: str, args: tuple[Node, ...], value: Any) -> Node:
    node = Node()
    node.op, node.args, node.value = op, args, value
    return _NODES.setdefault((op, args, value), node)


def number(value: float) -> Node:
    return _intern("number", (), float(value) + 0.0)


def symbol(role: str, index: Any = 0) -> Node:
    """Return a variable. It is known by role and position: users' names never enter the graph."""
    return _intern("symbol", (), (role, index))


def state(index: int) -> Node:
    return symbol("state", index)


def parameter(index: int) -> Node:
    return symbol("parameter", index)


ZERO, ONE, TIME = number(0), number(1), symbol("time")
_MINUS_ONE = number(-1)


def as_node(operand: Operand) -> Node:
    return operand if isinstance(operand, Node) else number(operand)


def apply(op: str, *args: Node, value: Any = None) -> Node:
    """Return the operation as it stands, or its value where all its arguments are numbers."""
    if args[-1].op == "number" and op in OPERATIONS and all(arg.op == "number" for arg in args):
        with np.errstate(all="ignore"):
            return number(OPERATIONS[op](*(np.float64(arg.value) for arg in args)))
    return _intern(op, args, value)


def add(a: Node, b: Node) -> Node:
    if a is ZERO:
        return b
    if b is ZERO:
        return a
    if b.op == "negate":
        return subtract(a, b.args[0])
    if a.op == "negate":
        return subtract(b, a.args[0])
    return apply("add", a, b)


def subtract(a: Node, b: Node) -> Node:
    if b is ZERO:
        return a
    if a is ZERO:
        return negate(b)
    if a is b and a.op != "number":
        return ZERO
    if b.op == "negate":
        return add(a, b.args[0])
    if a.op == "negate":
        return negate(add(a.args[0], b))
    return apply("subtract", a, b)


def negate(a: Node) -> Node:
    return a.args[0] if a.op == "negate" else apply("negate", a)


def multiply(a: Node, b: Node) -> Node:
    if a is ZERO or b is ZERO:
        return ZERO
    if a is ONE:
        return b
    if b is ONE:
        return a
    if _MINUS_ONE in (a, b):
        return negate(b if a is _MINUS_ONE else a)
    if a.op == "negate":
        return negate(multiply(a.args[0], b))
    if b.op == "negate":
        return negate(multiply(a, b.args[0]))
    return apply("multiply", a, b)


def divide(a: Node, b: Node) -> Node:
    if b is ONE or (a is ZERO and b is not ZERO):
        return a
    if a.op == "negate":
        return negate(divide(a.args[0], b))
    if b.op == "negate":
        return negate(divide(a, b.args[0]))
    return apply("divide", a, b)


def where(condition: Node, a: Node, b: Node) -> Node:
    """Return `a` where the condition is not zero, else `b`. The other may be NaN."""
    if condition.op == "number":
        return a if condition.value else b
    return a if a is b else apply("where", condition, a, b)


def total(terms: Iterable[Node]) -> Node:
    result = ZERO
    for term in terms:
        result = add(result, term)
    return result


_CONSTRUCTORS: dict[str, Callable[..., Node]] = {
    "add": add,
    "subtract": subtract,
    "negate": negate,
    "multiply": multiply,
    "divide": divide,
    "where": where,
}


def rebuild(node: Node, args: Sequence[Node]) -> Node:
    """Return the node's operation on other arguments."""
    if tuple(args) == node.args:
        return node
    if node.op in _CONSTRUCTORS:
        return _CONSTRUCTORS[node.op](*args)
    return apply(node.op, *args, value=node.value)


def walk(roots: Iterable[Node]) -> list[Node]:
    """Return every node under the roots once, each after its arguments."""
    seen: dict[Node, None] = {}
    for root in roots:
        stack = [] if root in seen else [(root, iter(root.args))]
        while stack:
            for arg in stack[-1][1]:
                if arg not in seen:
                    if arg.args:
                        stack.append((arg, iter(arg.args)))
                        break
                    seen[arg] = None
            else:
                seen[stack.pop()[0]] = None
    return list(seen)


def transform(roots: Sequence[Node], rule: Callable[[Node, list[Node]], Node]) -> list[Node]:
    """Rewrite from the leaves up. The rule gets each old node and its new arguments."""
    new: dict[Node, Node] = {}
    for node in walk(roots):
        new[node] = rule(node, [new[arg] for arg in node.args])
    return [new[root] for root in roots]


def substitute(roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    return transform(roots, lambda node, args: replacements.get(node) or rebuild(node, args))


def is_state(node: Node) -> bool:
    return node.op == "symbol" and node.value[0] == "state"


def states_in(roots: Iterable[Node]) -> list[Node]:
    return list(filter(is_state, walk(roots)))


def dependents(roots: Iterable[Node], sources: Iterable[Node]) -> set[Node]:
    """Return the sources, and the nodes under the roots that depend on one of them."""
    found = set(sources)
    for node in walk(roots):
        if not found.isdisjoint(node.args):
            found.add(node)
    return found


def listing(roots: Sequence[Node]) -> tuple[Listing, list[int]]:
    """Return the graph as plain rows of (operation, argument rows, value), and the roots' rows."""
    rows = {node: row for row, node in enumerate(walk(roots))}
    table = [(node.op, tuple(rows[arg] for arg in node.args), node.value) for node in rows]
    return table, [rows[root] for root in roots]


def _from_listing(table: Listing) -> Node:
    nodes: list[Node] = []
    for op, args, value in table:
        nodes.append(_intern(op, tuple(nodes[row] for row in args), value))
    return nodes[-1]
