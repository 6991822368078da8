"""Which attractor at one parameter value continues which at the next."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from forcedpp.analyses.attractors.limit_set import search_tree
from forcedpp.analyses.attractors.tally import Attractor
from forcedpp.analyses.phase_space.metric import Metric, nearest_turn

# Of two candidates about equally near, the one of the same regime and period wins by this factor.
KINSHIP = 0.5
# Cycles up to this long continue each other only if one period divides the other. Longer ones may
# be successive lockings of one curve.
SHORT_CYCLE = 32
# The differences between points that are held at once, which then stay in the processor's cache.
_MOST_OFFSETS = 2**16


def distances(
    rows: Sequence[Attractor], columns: Sequence[Attractor], metric: Metric, limit: float
) -> np.ndarray:
    """Return the modified Hausdorff distances: the larger mean distance from one set to the other.

    That stays small through a period doubling, and where a curve locks into a cycle. One beyond
    the `limit` may be given as infinite.
    """
    first, second = ([each.points / metric.scale for each in side] for side in (rows, columns))
    turns = metric.turns / metric.scale
    there = _mean_distances(first, second, turns, _may_be_near(first, second, turns, limit))
    return np.maximum(there, _mean_distances(second, first, turns, limit >= there.T).T)


def _may_be_near(
    first: list[np.ndarray], second: list[np.ndarray], turns: np.ndarray, limit: float
) -> np.ndarray:
    """No two sets are nearer than the boxes round them."""
    (lows, highs), (their_lows, their_highs) = (
        [reduce.reduceat(np.vstack(sets), _starts(sets)) for reduce in (np.minimum, np.maximum)]
        for sets in (first, second)
    )
    squares = np.zeros((len(first), len(second)))
    for i in np.flatnonzero(turns == 0):
        apart = np.maximum(
            lows[:, i, None] - their_highs[:, i], their_lows[:, i] - highs[:, i, None]
        )
        squares += np.maximum(apart, 0) ** 2
    return np.sqrt(squares) <= limit


def _mean_distances(
    sources: list[np.ndarray], targets: list[np.ndarray], turns: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Return the mean distance of each source's points from each target, where that is wanted."""
    means, sizes = np.full(wanted.shape, np.inf), np.array([len(each) for each in sources])
    points, is_short = np.vstack(sources), np.array([len(t) <= SHORT_CYCLE for t in targets])
    # Short cycles are taken many at a time, since a tree would cost more to build than it saves.
    short = np.flatnonzero(is_short & wanted.any(axis=0))
    room = max(_MOST_OFFSETS // (points.size * max((len(targets[j]) for j in short), default=1)), 1)
    groups = [short[i : i + room] for i in range(0, len(short), room)]
    for group in groups + list(np.flatnonzero(~is_short & wanted.any(axis=0))[:, None]):
        near, sets = wanted[:, group].any(axis=1), [targets[j] for j in group]
        asked = points[near.repeat(sizes)]
        if is_short[group[0]]:
            offsets = nearest_turn(asked[:, None] - np.vstack(sets), 0, turns)
            least = np.sqrt(np.minimum.reduceat(np.vecdot(offsets, offsets), _starts(sets), axis=1))
        else:
            least = search_tree(sets[0], turns).query(asked)[0][:, None]
        totals = np.add.reduceat(least, sizes[near].cumsum() - sizes[near])
        means[np.ix_(near, group)] = totals / sizes[near, None]
    return means


def _starts(sets: list[np.ndarray]) -> np.ndarray:
    return np.cumsum([0, *map(len, sets[:-1])])


def _may_follow(old: np.ndarray, new: np.ndarray, across_gap: bool) -> np.ndarray:
    """Tell which periods can continue each other. That of a set which does not repeat is 0."""
    shorter, longer = np.minimum(old, new), np.maximum(old, new)
    fits = longer == shorter if across_gap else longer % np.maximum(shorter, 1) == 0
    return fits | (shorter == 0) | (longer > SHORT_CYCLE)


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
    gaps = distances(after, before, metric, limit)
    old, new = (np.array([(a.regime, a.period) for a in side]) for side in (before, after))
    alike = (new[:, None] == old).all(axis=2)
    is_possible = (gaps <= limit) & _may_follow(old[:, 1], new[:, 1, None], across_gap)
    costs = np.where(is_possible, gaps * np.where(alike, KINSHIP, 1), np.inf)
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
        present, latest, recent = numbers[-1], {*numbers[-1]}, {*numbers[-1], *numbers[-2]}
        missed = [number for number in numbers[-2] if number not in latest]
        gone = [number for number in last_seen if number not in recent]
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
