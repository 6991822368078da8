"""Which equations read which states: passive states, clocks and feedback loops."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forcedpp.model.definition import Model
from forcedpp.model.derivatives import derivative
from forcedpp.model.graph import ONE, TIME, ZERO, Node, dependents, state, substitute, walk


def readings(model: Model) -> np.ndarray:
    """Return the matrix whose entry (i, j) says that the equation for state i holds state j."""
    states = [state(j) for j in range(len(model.states))]
    held = (set(walk([equation])) for equation in model.equations)
    return np.array([[x in nodes for x in states] for nodes in held])


def passive_states(model: Model, also_read: Sequence[Node] = ()) -> tuple[int, ...]:
    """Return the states that only add up what others do, as a count of cases does.

    No equation reads them, but that a map carries its total over. If all are such, none counts.
    """
    reads, n = readings(model), len(model.states)
    kept = {*(angle.index for angle in model.angles)}
    kept |= {i for i in range(n) if state(i) in walk(also_read)}
    unread = [i for i in range(n) if reads[:, i].sum() == reads[i, i] and i not in kept]
    if model.kind == "flow":
        found = [i for i in unread if not reads[i, i]]
    else:
        found = [i for i in unread if _carries_over(model.equations[i], state(i))]
    return tuple(found) if len(found) < n else ()


def _carries_over(equation: Node, total: Node) -> bool:
    sums = all(node.op in ("add", "subtract", "symbol") for node in dependents([equation], [total]))
    return sums and derivative([equation], {total: ONE})[0] is ONE


def without_states(model: Model, dropped: Sequence[int]) -> Model:
    """Return the model of the other states, none of which may read these."""
    kept = [i for i in range(len(model.states)) if i not in dropped]
    angles = (replace(angle, index=kept.index(angle.index)) for angle in model.angles)
    return replace(
        model,
        states=tuple(model.states[i] for i in kept),
        equations=tuple(renumbered([model.equations[i] for i in kept], kept)),
        start=tuple(model.start[i] for i in kept),
        region=model.region and tuple(model.region[i] for i in kept),
        angles=tuple(angles),
    )


def renumbered(roots: Sequence[Node], kept: Sequence[int]) -> list[Node]:
    return substitute(roots, {state(i): state(k) for k, i in enumerate(kept)})


def clocks(model: Model) -> list[int]:
    """Return the states that advance at a fixed pace, and that another equation reads."""
    reads, found = readings(model), []
    for i, equation in enumerate(model.equations):
        others = np.arange(len(reads)) != i
        if reads[i, others].any() or not reads[others, i].any() or TIME in walk([equation]):
            continue
        if model.kind == "flow":
            ticks = not reads[i, i] and equation is not ZERO
        else:
            ticks = equation is not state(i) and derivative([equation], {state(i): ONE})[0] is ONE
        found += [i] * ticks
    return found


def in_feedback(model: Model) -> np.ndarray:
    """Return which states act on themselves through others. No other can sustain an oscillation."""
    reach = transitive_closure(readings(model) & ~np.eye(len(model.states), dtype=bool))
    return reach.diagonal().copy()


def transitive_closure(links: np.ndarray) -> np.ndarray:
    """Return which states a chain of links joins, for boolean matrices (..., n, n)."""
    for _ in range(links.shape[-1].bit_length()):
        links = links | (links @ links)
    return links
