"""From the expression graph to instructions on lanes."""

from collections.abc import Sequence

from forcedpp.kernels.instructions import INSTRUCTIONS, Values
from forcedpp.kernels.lanes import Lanes
from forcedpp.kernels.look_up import Piece
from forcedpp.kernels.loops import lower_to_loops
from forcedpp.kernels.program import Program
from forcedpp.model.graph import Node, walk
from forcedpp.model.series import expand

__all__ = ["Values", "lower"]


def lower(program: Program, roots: Sequence[Node], symbols: Values) -> list[Lanes]:
    """Write the instructions for the roots. The optimiser moves what is constant out of loops."""
    if program.is_large:
        return lower_to_loops(program, roots, symbols)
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
            values[node] = INSTRUCTIONS[node.op](*(values[arg] for arg in node.args))
    return [values[root] for root in roots]
