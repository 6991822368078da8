"""The limit sets known at one parameter point, and which of them a state has reached."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from forcedpp.analyses.attractors.limit_set import LOOSE, THIN, LimitSet, Neighbourhood
from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.phase_space.metric import Metric

NOWHERE = -1
# Two clouds are one set if this share of each lies in the other's neighbourhood. A curve covers
# nine tenths of itself, and up to four tenths of another that runs beside it.
SHARED = 0.6
# The period of a limit cycle is good to about 1e-10.
SAME_DURATION = 1e-6
# A curve that passed its trial can hold a long cycle that attracts too weakly to show in that time.
# With this share of its points on the curve, such a cycle is not a second attractor.
LONG_CYCLE, ON_CURVE = 256, 0.8
# Among more sets than this, the boxes round the cycles say which are worth asking.
_FEW = 8


class Catalogue:
    def __init__(self, metric: Metric, sets: Iterable[LimitSet] = ()) -> None:
        self.metric = metric
        self.sets: list[LimitSet] = []
        self._neighbourhoods: list[Neighbourhood] = []
        self._boxes = _Boxes(metric)
        for found in sets:
            self._append(found, self.neighbourhood_of(found))

    def neighbourhood_of(self, found: LimitSet) -> Neighbourhood:
        return Neighbourhood(found.points, self.metric, cloud=not found.period)

    def add(self, found: LimitSet, neighbourhood: Neighbourhood | None = None) -> int:
        """Return the set's number, which is a new one unless the set is known."""
        neighbourhood = neighbourhood or self.neighbourhood_of(found)
        number = self.number_of(found, neighbourhood)
        if number == NOWHERE:
            self._append(found, neighbourhood)
            return len(self.sets) - 1
        return number

    def number_of(self, found: LimitSet, neighbourhood: Neighbourhood) -> int:
        for number in self._boxes.holding(found.points[:1], found.reach):
            if _same(self.sets[number], self._neighbourhoods[number], found, neighbourhood):
                return number
        return NOWHERE

    def locate(self, states: np.ndarray, last: bool = False) -> np.ndarray:
        """Return the number of the set that each state has reached, or NOWHERE.

        Cycles come first, since a stable cycle can lie amid a cloud. A set that does not attract
        only holds states that lack the populations it lacks. With `last`, orbits have had all their
        time: clouds reach further, and hold states even if they neither attract nor lie on a face.
        """
        numbers = np.full(len(states), NOWHERE)
        depths = np.ones(len(states))
        is_free = np.ones(len(states), bool)
        near = self._boxes.holding(states)
        for number in sorted(near, key=lambda i: not self.sets[i].period):
            found, neighbourhood = self.sets[number], self._neighbourhoods[number]
            asked = near[number][is_free[near[number]]]
            if not found.attracting:
                if not (found.period or last or neighbourhood.chart.absent.any()):
                    continue
                asked = asked[(states[asked][:, neighbourhood.chart.absent] == 0).all(axis=1)]
            if found.period:
                reached = asked[np.isfinite(neighbourhood.distances(states[asked], found.reach))]
                numbers[reached], is_free[reached] = number, False
            else:
                depth = neighbourhood.depths(states[asked], LOOSE if last else found.reach)
                deeper = depth < depths[asked]
                numbers[asked[deeper]], depths[asked[deeper]] = number, depth[deeper]
        return numbers

    def locate_orbits(self, orbits: np.ndarray, last: bool = False) -> np.ndarray:
        """Return the set that holds more than half of each piece of orbit (B, m, n), or NOWHERE."""
        count, length, n = orbits.shape
        numbers = self.locate(orbits.reshape(-1, n), last).reshape(count, length)
        middle = np.sort(numbers, axis=1)[:, length // 2]
        return np.where(2 * (numbers == middle[:, None]).sum(axis=1) > length, middle, NOWHERE)

    def clouds(self) -> list[int]:
        """Return the numbers of the attractors that do not repeat."""
        return [i for i, s in enumerate(self.sets) if s.attracting and not (s.period or s.turns)]

    def set_wait(self, numbers: Iterable[int], wait: int) -> None:
        for number in numbers:
            self.sets[number] = replace(self.sets[number], wait=wait)

    def _append(self, found: LimitSet, neighbourhood: Neighbourhood) -> None:
        self.sets.append(found)
        self._neighbourhoods.append(neighbourhood)
        self._boxes.append(found, neighbourhood)


class _Boxes:
    """A box round the neighbourhood of each set. It does not bound a cloud, or an angle."""

    def __init__(self, metric: Metric) -> None:
        self.metric, n = metric, len(metric.scale)
        self.corners, self.reaches = np.empty((2, 0, n)), np.empty((0, 1))
        self.logarithmic = np.empty((0, n), bool)

    def append(self, found: LimitSet, neighbourhood: Neighbourhood) -> None:
        centres, is_bounded = neighbourhood.centres, (self.metric.turns == 0) & bool(found.period)
        corners = np.where(is_bounded, [centres.min(0), centres.max(0)], [[-np.inf], [np.inf]])
        self.corners = np.append(self.corners, corners[:, None], axis=1)
        self.reaches = np.append(self.reaches, [[found.reach]], axis=0)
        self.logarithmic = np.append(self.logarithmic, [neighbourhood.chart.logarithmic], axis=0)

    def holding(self, states: np.ndarray, reach: float = 0.0) -> dict[int, np.ndarray]:
        """Return by rising number the sets that states may lie near, and the rows of those.

        A set reaches as far as it says, and at least as far as `reach`.
        """
        every = np.arange(len(states))
        if len(self.reaches) <= _FEW:
            return dict.fromkeys(range(len(self.reaches)), every)
        # Twice the reach leaves room for rounding.
        corners = self.corners + np.multiply.outer([-2, 2], np.maximum(self.reaches, reach))
        with np.errstate(over="ignore"):
            lows, highs = np.where(self.logarithmic, np.exp(corners), corners * self.metric.scale)
        orders = states.T.argsort(axis=1)
        ranked = np.take_along_axis(states.T, orders, axis=1)
        firsts = np.array([each.searchsorted(lows[:, i]) for i, each in enumerate(ranked)])
        ends = np.array([each.searchsorted(highs[:, i], "right") for i, each in enumerate(ranked)])
        counts, is_cloud = ends - firsts, np.isinf(self.corners[0]).min(axis=1)
        axes = counts.argmin(axis=0)
        return {
            j: every if is_cloud[j] else orders[axes[j], firsts[axes[j], j] : ends[axes[j], j]]
            for j in np.flatnonzero(is_cloud | counts.all(axis=0)).tolist()
        }


def _same(
    first: LimitSet, around_first: Neighbourhood, second: LimitSet, around_second: Neighbourhood
) -> bool:
    """Tell whether a new set, the second, is the first."""
    if (around_first.chart.absent != around_second.chart.absent).any():
        return False
    if first.regime == Regime.QUASI_PERIODIC and second.period >= LONG_CYCLE:
        return around_first.coverage(second.points, first.reach) >= ON_CURVE
    if (first.period, first.turns) != (second.period, second.turns):
        return False
    if first.period:
        return bool(around_first.distances(second.points).max() <= max(first.reach, second.reach))
    if first.turns and abs(first.duration / second.duration - 1) > SAME_DURATION:
        return False
    pairs = (
        (around_first, second.points, first.reach),
        (around_second, first.points, second.reach),
    )
    if first.turns or THIN in (first.reach, second.reach):
        return all(
            neighbourhood.coverage(points, reach) >= SHARED
            for neighbourhood, points, reach in pairs
        )
    return all(
        neighbourhood.coverage(points, LOOSE) >= SHARED for neighbourhood, points, _ in pairs
    )
