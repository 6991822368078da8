"""Strongly connected components of a transition graph, and which of them lead to which.

Each box has a `family`: the component that held it at the depth before. A recurrent orbit stays
in its family, so edges between families are ignored.
"""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.compiled import compiled
from forcedpp.analyses.cover.transitions import Transitions

MASK_BITS = 63


@dataclass(frozen=True)
class Recurrence:
    """`labels` numbers each box's component, or is -1 for a box on no closed path."""

    labels: np.ndarray
    families: np.ndarray  # of each component
    sets: np.ndarray  # Tarjan's number for each box, on a closed path or not
    finished: np.ndarray  # the boxes, each set after all those that it leads to


def recurrence(graph: Transitions, family: np.ndarray) -> Recurrence:
    # One wild box of a family leads to all of it, and the others need only lead to that one.
    hubs = np.full(family.max() + 1, -1, np.int32)
    hubs[family[graph.wild]] = np.flatnonzero(graph.wild)
    sets, finished, closed = _tarjan(graph.offsets, graph.runs, graph.wild, hubs, family)
    numbers = np.where(closed, np.cumsum(closed, dtype=np.int32) - 1, np.int32(-1))
    labels = numbers[sets]
    families = np.zeros(int(closed.sum()) + 1, np.int32)
    families[labels] = family
    return Recurrence(labels, families[:-1], sets, finished)


def leads_to(graph: Transitions, family: np.ndarray, found: Recurrence) -> np.ndarray:
    """Return the matrix of which component has a path to which, within their families."""
    count = len(found.families)
    kin = found.families[:, None] == found.families
    rank = np.tril(kin, -1).sum(axis=1)
    order = np.zeros((count, count), bool)
    for first in range(0, rank.max() + 1 if rank.any() else 0, MASK_BITS):
        asked = (rank >= first) & (rank < first + MASK_BITS)
        bits = np.where(asked, 1 << (rank - first) % MASK_BITS, 0)
        arrays = graph.offsets, graph.runs, graph.wild, family
        masks = _reach(*arrays, found.sets, found.finished, found.labels, bits)
        order |= kin & (masks[:, None] & bits != 0)
    np.fill_diagonal(order, False)
    return order


@compiled
def touching(offsets: np.ndarray, runs: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    """Return the matrix of which component has an edge to which."""
    touches = np.zeros((count, count), np.bool_)
    for box in range(len(labels)):
        for run in range(offsets[box], offsets[box + 1]):
            for target in range(runs[run, 0], runs[run, 1]):
                touches[labels[box], labels[target]] = True
    return touches


@compiled
def _tarjan(
    offsets: np.ndarray, runs: np.ndarray, wild: np.ndarray, hubs: np.ndarray, family: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Tarjan's algorithm, with the recursion on an explicit path."""
    count = len(family)
    visit, lowest = np.full(count, -1, np.int32), np.empty(count, np.int32)
    sets, closed = np.full(count, -1, np.int32), np.zeros(count, np.bool_)
    looped = wild.copy()
    # Open boxes pile up from the far end of the array whose near end collects the finished ones.
    boxes, done, pile = np.empty(count, np.int32), 0, count
    path = np.empty((count, 4), np.int32)  # a box, its runs begun, its next target, the run's end
    visited = found = 0
    for root in range(count):
        level, entering = -1, root if visit[root] < 0 else -1
        while entering >= 0 or level >= 0:
            if entering >= 0:
                level, pile = level + 1, pile - 1
                boxes[pile] = entering
                visit[entering] = lowest[entering] = visited
                visited += 1
                hub = hubs[family[entering]] if wild[entering] else -1
                start, stop = (0, count) if hub == entering else (max(hub, 0), hub + 1)
                path[level, 0], path[level, 1] = entering, 0
                path[level, 2], path[level, 3] = start, stop
                entering = -1
            box, begun, target, end = path[level, 0], path[level, 1], path[level, 2], path[level, 3]
            while entering < 0:
                if target == end:
                    run = offsets[box] + begun
                    if run == offsets[box + 1]:
                        break
                    begun, target, end = begun + 1, runs[run, 0], runs[run, 1]
                if family[target] == family[box]:
                    if visit[target] < 0:
                        entering = target
                    elif sets[target] < 0:
                        lowest[box] = min(lowest[box], visit[target])
                        looped[box] = True
                target += 1
            path[level, 1], path[level, 2], path[level, 3] = begun, target, end
            if entering >= 0:
                continue
            level -= 1
            if lowest[box] < visit[box]:
                lowest[path[level, 0]] = min(lowest[path[level, 0]], lowest[box])
                continue
            while sets[box] < 0:
                member = boxes[pile]
                boxes[done], sets[member] = member, found
                closed[found] |= looped[member]
                done, pile = done + 1, pile + 1
            found += 1
    return sets, boxes, closed[:found]


@compiled
def _reach(
    offsets: np.ndarray,
    runs: np.ndarray,
    wild: np.ndarray,
    family: np.ndarray,
    sets: np.ndarray,
    finished: np.ndarray,
    labels: np.ndarray,
    bits: np.ndarray,
) -> np.ndarray:
    """Return for each component the union of the `bits` of those that it has a path to."""
    masks, reached = np.zeros(sets.max() + 1, np.int64), np.zeros(len(bits), np.int64)
    for box in finished:
        mask = -1 if wild[box] else masks[sets[box]]
        for run in range(offsets[box], offsets[box + 1]):
            for target in range(runs[run, 0], runs[run, 1]):
                if family[target] == family[box]:
                    mask |= masks[sets[target]]
        if labels[box] >= 0:
            mask |= bits[labels[box]]
            reached[labels[box]] = mask
        masks[sets[box]] = mask
    return reached
