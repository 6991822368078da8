"""Values of expressions in NumPy, for checks and set-up. Orbits are the kernels' work."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forcedpp.model.graph import TIME, Node, parameter, state, walk
from forcedpp.model.matrices import value_of
from forcedpp.model.operations import OPERATIONS
from forcedpp.model.series import expand


def evaluate(
    roots: Sequence[Node],
    parameters: ArrayLike = (),
    states: ArrayLike = (),
    time: ArrayLike = 0.0,
    others: Mapping[Node, ArrayLike] | None = None,
) -> np.ndarray:
    """Return the roots' values along a last axis.

    `parameters` and `states` hold their components along their last axis; the other axes broadcast
    with each other and with `time`.
    """
    values: dict[Node, Any] = {TIME: np.asarray(time, float), **(others or {})}
    shapes = [np.shape(value) for value in values.values()]
    for variable, given in ((parameter, parameters), (state, states)):
        array = np.asarray(given, float)
        shapes.append(array.shape[:-1])
        values.update({variable(i): array[..., i] for i in range(array.shape[-1])})
    if any(node.args and node.op not in OPERATIONS for node in walk(roots)):
        roots = expand(roots)
    with np.errstate(all="ignore"):
        for node in walk(roots):
            if node.op == "number":
                values[node] = np.float64(node.value)
            elif node.op == "coefficient":
                values[node] = node.value[0].look_up(values[node.args[0]], node.value[1])
            elif node.op == "row":
                values[node] = values[node.args[0]][node.value]
            elif node.op in ("product", "dot"):
                vector = node.args[node.op == "product" :]
                values[node] = value_of(node, [values[arg] for arg in vector])
            elif node.op != "symbol":
                values[node] = OPERATIONS[node.op](*(values[arg] for arg in node.args))
    result = np.empty((*np.broadcast_shapes(*shapes), len(roots)))
    for column, root in enumerate(roots):
        result[..., column] = values[root]
    return result
