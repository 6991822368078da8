"""From the expression graph to instructions on lanes."""

import operator
from collections.abc import Callable, Mapping, Sequence

from forcedpp.kernels import elementary
from forcedpp.kernels.lanes import Lanes
from forcedpp.kernels.look_up import Piece
from forcedpp.kernels.program import Program
from forcedpp.model.graph import Node, walk
from forcedpp.model.series import expand

Values = Mapping[Node, Lanes]

_INSTRUCTIONS: dict[str, Callable[..., Lanes]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "negate": operator.neg,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": elementary.power,
    "sqrt": Lanes.sqrt,
    "exp": elementary.exp,
    "expm1": elementary.expm1,
    "log": elementary.log,
    "sin": elementary.sin,
    "cos": elementary.cos,
    "atan": elementary.atan,
    "where": lambda condition, a, b: condition.equals(0.0).select(b, a),
    "strong_product": lambda a, b: a.equals(0.0).select(0.0, a * b),
    "step": lambda a: (a > 0.0).select(1.0, 0.0),
    "floor": Lanes.floor,
    "turns": Lanes.floor,
    "less": lambda a, b: (a < b).select(1.0, 0.0),
    "magnitude": abs,
    "frozen": lambda a: a,
}


def lower(program: Program, roots: Sequence[Node], symbols: Values) -> list[Lanes]:
    """Write the instructions for the roots. The optimiser moves what is constant out of loops."""
    roots = expand(roots)
    values = dict(symbols)
    pieces: dict[tuple[Node, ...], Piece] = {}
    for node in walk(roots):
        if node.op == "number":
            values[node] = program.lanes(node.value)
        elif node.op == "coefficient":
            (table, column), (argument, start) = node.value, node.args
            if node.args not in pieces:
                pieces[node.args] = Piece(program, values[argument], values[start], table.repeats)
            values[node] = pieces[node.args].column(column)
        elif node not in values:
            values[node] = _INSTRUCTIONS[node.op](*(values[arg] for arg in node.args))
    return [values[root] for root in roots]
