"""Which equations read which states: passive states, clocks and feedback loops."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from itertools import chain, islice
from operator import or_

import numpy as np

from forcedpp.model.definition import Model
from forcedpp.model.derivatives import derivative
from forcedpp.model.graph import (
    ONE,
    TIME,
    ZERO,
    Node,
    dependents,
    state,
    states_in,
    substitute,
    walk,
)
from forcedpp.model.matrices import symbols_read


def readings(model: Model) -> np.ndarray:
    """Return the matrix whose entry (i, j) says that the equation for state i holds state j.

    A reset counts as part of the equation, and so does the condition for it.
    """
    n = len(model.states)
    held = [(f, *_resets(model, i)) for i, f in enumerate(model.equations)]
    read = iter(_states_read(tuple(chain(*held)), n))
    rows = [reduce(or_, islice(read, len(formulas))) for formulas in held]
    return np.array([[row >> j & 1 for j in range(n)] for row in rows], bool)


@lru_cache(maxsize=16)
def _states_read(roots: tuple[Node, ...], count: int) -> list[int]:
    return symbols_read(roots, [state(j) for j in range(count)])


def _resets(model: Model, i: int) -> list[Node]:
    changing = (event for event in model.events if event.images[i] is not state(i))
    return [node for event in changing for node in (event.images[i], event.when or ZERO)]


def passive_states(model: Model, also_read: Sequence[Node] = ()) -> tuple[int, ...]:
    """Return the states that only add up what others do, as a count of cases does.

    No equation reads them, but that a map or an event carries the total over. If all are such, none
    counts.
    """
    reads, n = readings(model), len(model.states)
    kept = {*(angle.index for angle in model.angles), *np.flatnonzero(model.is_history).tolist()}
    also_read = [*also_read, *(event.when for event in model.events if event.when)]
    kept |= {node.value[1] for node in states_in(also_read)}
    unread = [i for i in range(n) if reads[:, i].sum() == reads[i, i] and i not in kept]
    if model.kind == "flow":
        found = [
            i
            for i in unread
            if state(i) not in walk([model.equations[i]])
            and all(_carries_over(event.images[i], state(i)) for event in model.events)
        ]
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
    events = (replace(e, images=tuple(e.images[i] for i in kept)) for e in model.events)
    delays = (
        replace(
            delay,
            source=kept.index(delay.source) if delay.source in kept else None,
            states=tuple(map(kept.index, delay.states)),
        )
        for delay in model.delays
    )
    reduced = replace(
        model,
        delays=tuple(delays),
        states=tuple(model.states[i] for i in kept),
        equations=tuple(model.equations[i] for i in kept),
        start=tuple(model.start[i] for i in kept),
        region=model.region and tuple(model.region[i] for i in kept),
        angles=tuple(angles),
        events=tuple(events),
        flipped=tuple(kept.index(i) for i in model.flipped if i in kept),
    )
    return reduced.rewritten(lambda roots: renumbered(roots, kept))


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
            ticks = not reads[i, i] and equation is not ZERO and not _resets(model, i)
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
