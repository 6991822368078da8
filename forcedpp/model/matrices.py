"""Operations on whole vectors, which keep the graph of a large model as small as its state.

`sums.py` finds them. A `product` is a constant matrix times its other arguments, a `row` is one
component of that, and a `dot` is the scalar product of the two halves of its arguments.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from itertools import compress
from operator import or_

import numpy as np

from forcedpp.model.graph import ZERO, Node, apply, symbol, walk


class Matrix:
    """Numbers that are no part of a model's structure: its text tells only their shape."""

    def __init__(self, entries: np.ndarray) -> None:
        self.entries = entries

    def __repr__(self) -> str:
        return f"Matrix{self.entries.shape}"

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Matrix) and self._key == other._key)

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[int, bytes]:
        return len(self.entries), self.entries.tobytes()


def matrix_symbol(matrix: Matrix) -> Node:
    return symbol("matrix", matrix)


def product(matrix: Node, vector: Sequence[Node], of_magnitudes: bool = False) -> Node:
    """With `of_magnitudes`, the matrix's entries lose their signs."""
    return apply("product", matrix, *vector, value=of_magnitudes)


def row(vector: Node, index: int) -> Node:
    return apply("row", vector, value=index)


def dot(first: Sequence[Node], second: Sequence[Node]) -> Node:
    pairs = [pair for pair in zip(first, second, strict=True) if ZERO not in pair]
    return apply("dot", *(a for a, _ in pairs), *(b for _, b in pairs)) if pairs else ZERO


def halves(args: Sequence[Node]) -> tuple[Sequence[Node], Sequence[Node]]:
    return args[: len(args) // 2], args[len(args) // 2 :]


def symbols_read(roots: Sequence[Node], symbols: Sequence[Node]) -> list[int]:
    """Return for each root the set of the symbols that it depends on, as bits."""
    read = {each: 1 << k for k, each in enumerate(symbols)}
    for node in walk(roots):
        args: Iterable[Node] = node.args
        if node.op == "row":
            matrix, *vector = node.args[0].args
            args = compress(vector, matrix.value[1].entries[node.value])
        read[node] = reduce(or_, (read[arg] for arg in args), read.get(node, 0))
    return [read[root] for root in roots]


def value_of(node: Node, values: Sequence[np.ndarray]) -> np.ndarray:
    """Return a product or a dot in NumPy, from the values of its arguments but the matrix.

    Terms are added in their order, so that a result does not depend on the size of its batch.
    """
    vector = np.array(np.broadcast_arrays(*values), float)
    if node.op == "dot":
        first, second = np.split(vector, 2)
        return sum(first[1:] * second[1:], first[0] * second[0])
    entries = node.args[0].value[1].entries
    terms = map(np.multiply.outer, (np.abs(entries) if node.value else entries).T, vector)
    return sum(terms, next(terms))
