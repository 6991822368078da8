"""Values of expressions in NumPy, for checks and set-up. Orbits are the kernels' work."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forcedpp.model.derivatives import derivative, jacobian
from forcedpp.model.graph import TIME, Node, parameter, state, symbol, walk
from forcedpp.model.matrices import value_of
from forcedpp.model.operations import OPERATIONS
from forcedpp.model.series import expand
from forcedpp.model.sums import MOST_WRITTEN_OUT, compact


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
    roots, steps = _steps(tuple(roots))
    with np.errstate(all="ignore"):
        for node, spent in steps:
            if node.op == "number":
                values[node] = np.float64(node.value)
            elif node.op == "coefficient":
                values[node] = node.value[0].look_up(values[node.args[0]], node.value[1])
            elif node.op == "row":
                values[node] = values[node.args[0]][node.value]
            elif node.op in ("product", "dot"):
                vector = node.args[node.op == "product" :]
                values[node] = value_of(node, [values[arg] for arg in vector])
            else:
                values[node] = OPERATIONS[node.op](*[values[arg] for arg in node.args])
            for arg in spent:
                del values[arg]
    result = np.empty((*np.broadcast_shapes(*set(shapes)), len(roots)))
    for column, root in enumerate(roots):
        result[..., column] = values[root]
    return result


@lru_cache(maxsize=64)
def _steps(given: tuple[Node, ...]) -> tuple[Sequence[Node], list[tuple[Node, list[Node]]]]:
    """Return the roots in NumPy's operations, and each node with those that it is last to read."""
    roots = compact(given)
    if any(node.args and node.op not in OPERATIONS for node in walk(roots)):
        roots = expand(roots)
    steps = {node: list[Node]() for node in walk(roots) if node.op != "symbol"}
    readers = {arg: node for node in steps for arg in node.args if arg.args}
    for root in roots:
        readers.pop(root, None)
    for arg, node in readers.items():
        steps[node].append(arg)
    return roots, list(steps.items())


def evaluate_jacobian(
    equations: Sequence[Node],
    parameters: ArrayLike,
    states: ArrayLike,
    time: ArrayLike = 0.0,
    others: Mapping[Node, ArrayLike] | None = None,
) -> np.ndarray:
    """Return the derivatives of a model's equations by its states, along two last axes."""
    n = len(equations)
    if n <= MOST_WRITTEN_OUT:
        entries = evaluate(_entries(tuple(equations)), parameters, states, time, others)
        return entries.reshape(*entries.shape[:-1], n, n)
    # One derivative, along each unit vector in turn, with those on a further axis.
    known = {node: np.expand_dims(value, -1) for node, value in (others or {}).items()}
    known |= {symbol("move", i): unit for i, unit in enumerate(np.eye(n))}
    parameters, states = np.expand_dims(parameters, -2), np.expand_dims(states, -2)
    rates = _along_moves(tuple(equations))
    return evaluate(rates, parameters, states, np.expand_dims(time, -1), known).swapaxes(-1, -2)


@lru_cache(maxsize=16)
def _entries(equations: tuple[Node, ...]) -> list[Node]:
    return list(chain(*jacobian(equations, [state(i) for i in range(len(equations))])))


@lru_cache(maxsize=16)
def _along_moves(equations: tuple[Node, ...]) -> list[Node]:
    moves = {state(i): symbol("move", i) for i in range(len(equations))}
    return derivative(compact(equations), moves)
