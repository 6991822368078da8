"""Where noise vanishes: at 0 for an amplitude of sqrt(x), and at 1 too for sqrt(x*(1 - x))."""

from collections.abc import Iterator, Sequence

import numpy as np

from forcedpp.model.definition import even_shares
from forcedpp.model.derivatives import derivative
from forcedpp.model.disturbances import Edge
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, TIME, ZERO, Node, dependents, state, substitute, walk

# An amplitude is tried at so many states. It vanishes at a level if it falls by the last factor
# when the state comes from the first share of its size to the second: as fast as a fourth root.
_SAMPLES, _NEAR, _NEARER, _FALL = 16, 1e-6, 1e-10, 0.11


def edges_of(
    amplitudes: Sequence[Node], sizes: np.ndarray, parameters: np.ndarray, period: float
) -> tuple[Edge, ...]:
    """Return the edges that hold at all these rows of parameters. `sizes` have their signs."""
    n, rows = len(sizes), np.resize(parameters, (_SAMPLES, parameters.shape[1]))
    shares = even_shares(_SAMPLES, n + 1, 0, 0)
    states, times = sizes * (0.5 + shares[:, :n] / 2), period * shares[:, n]

    def vanishes(i: int, level: Node) -> bool:
        levels = evaluate([level], rows)[:, 0]
        tried = np.tile(states, (2, 2, 1, 1))
        offsets = np.multiply.outer([_NEAR, _NEARER], [1, -1])[..., None]
        tried[..., i] = levels + offsets * np.where(levels == 0, abs(sizes[i]), np.abs(levels))
        near, nearer = np.abs(evaluate([amplitudes[i]], rows, tried, times)[..., 0])
        return bool((near > 0).any() and not (nearer > _FALL * near).any())

    moved = [i for i, amplitude in enumerate(amplitudes) if amplitude is not ZERO]
    found = [
        Edge(i, level)
        for i in moved
        for level in dict.fromkeys(_levels(amplitudes[i], i, n))
        if vanishes(i, level)
    ]
    places = evaluate([edge.level for edge in found], rows)
    distinct = {(edge.state, *places[:, k].round(12)): edge for k, edge in enumerate(found)}
    return tuple(distinct.values())


def _levels(amplitude: Node, i: int, dimension: int) -> Iterator[Node]:
    """Yield 0, and the zero of each part that is linear in the state and reads no other."""
    x, others = state(i), [TIME, *(state(k) for k in range(dimension) if k != i)]
    yield ZERO
    own = dependents([amplitude], [x]) - dependents([amplitude], others)
    for node in walk([amplitude]):
        if node in own and node.op in ("add", "subtract"):
            (slope,), (height,) = derivative([node], {x: ONE}), substitute([node], {x: ZERO})
            if slope is not ZERO and x not in walk([slope]):
                yield -height / slope
