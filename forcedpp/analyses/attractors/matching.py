"""Which attractor at one parameter value continues which at the next."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from forcedpp.analyses.attractors.limit_set import search_tree
from forcedpp.analyses.attractors.tally import Attractor
from forcedpp.analyses.phase_space.metric import Metric

# Of two candidates about equally near, the one of the same regime and period wins by this factor.
KINSHIP = 0.5
# Cycles up to this long continue each other only if one period divides the other. Longer ones may
# be successive lockings of one curve.
SHORT_CYCLE = 32


def distance(first: Attractor, second: Attractor, metric: Metric, across_gap: bool) -> float:
    """Return the modified Hausdorff distance: the larger mean distance from one set to the other.

    It stays small through a period doubling, and where a curve locks into a cycle.
    """
    shorter, longer = sorted((first.period, second.period))
    if shorter and longer <= SHORT_CYCLE and (longer > shorter if across_gap else longer % shorter):
        return np.inf
    a, b = first.points / metric.scale, second.points / metric.scale
    turns = metric.turns / metric.scale
    return max(float(search_tree(q, turns).query(p)[0].mean()) for p, q in ((a, b), (b, a)))


def pairs(
    before: Sequence[Attractor],
    after: Sequence[Attractor],
    metric: Metric,
    limit: float,
    across_gap: bool = False,
) -> dict[int, int]:
    """Return for each attractor `after` that has one its partner `before`, at least total cost.

    Those alike go first, unless one unlike is nearer. Or else, where one attractor ends as another
    begins, a third that goes on would be split between the two, for the sake of one more pair.
    """
    if not before or not after:
        return {}
    gaps = np.array([[distance(a, b, metric, across_gap) for a in before] for b in after])
    alike = np.array(
        [[(a.regime, a.period) == (b.regime, b.period) for a in before] for b in after]
    )
    costs = np.where(gaps <= limit, gaps * np.where(alike, KINSHIP, 1), np.inf)
    rivals = np.where(alike, np.inf, costs)
    is_clear = costs < np.minimum(rivals.min(axis=0), rivals.min(axis=1, keepdims=True))
    found = _assignment(np.where(is_clear, costs, np.inf), limit)
    costs[list(found)] = costs[:, list(found.values())] = np.inf
    return found | _assignment(costs, limit)


def _assignment(costs: np.ndarray, unpaired: float) -> dict[int, int]:
    rows, columns = linear_sum_assignment(np.minimum(costs, unpaired))
    return {int(i): int(j) for i, j in zip(rows, columns, strict=True) if costs[i, j] <= unpaired}


def track(found: Sequence[Sequence[Attractor]], metric: Metric, limit: float) -> list[list[int]]:
    """Number the attractors at successive values from 1, so that one keeps its number throughout.

    One that has vanished is remembered as it was last seen, and can return after any gap. A short
    cycle then has its former period, unless it missed one value only, as it does exactly at a flip.
    """
    last_seen: dict[int, Attractor] = {}
    numbers: list[list[int]] = [[], []]
    for attractors in found:
        present = numbers[-1]
        missed = [number for number in numbers[-2] if number not in present]
        gone = [number for number in last_seen if number not in (*present, *missed)]
        given: dict[int, int] = {}
        for candidates, across_gap in ((present, False), (missed, False), (gone, True)):
            free = [i for i in range(len(attractors)) if i not in given]
            before = [last_seen[number] for number in candidates]
            matched = pairs(before, [attractors[i] for i in free], metric, limit, across_gap)
            given |= {free[i]: candidates[j] for i, j in matched.items()}
        for i, attractor in enumerate(attractors):
            last_seen[given.setdefault(i, len(last_seen) + 1)] = attractor
        numbers.append([given[i] for i in range(len(attractors))])
    return numbers[2:]
