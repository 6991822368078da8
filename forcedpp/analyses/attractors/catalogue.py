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


class Catalogue:
    def __init__(self, metric: Metric, sets: Iterable[LimitSet] = ()) -> None:
        self.metric = metric
        self.sets: list[LimitSet] = []
        self._neighbourhoods: list[Neighbourhood] = []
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
        for number, (known, around_known) in enumerate(
            zip(self.sets, self._neighbourhoods, strict=True)
        ):
            if _same(known, around_known, found, neighbourhood):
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
        free = np.arange(len(states))
        for number in sorted(range(len(self.sets)), key=lambda i: not self.sets[i].period):
            found, neighbourhood = self.sets[number], self._neighbourhoods[number]
            asked = free
            if not found.attracting:
                if not (found.period or last or neighbourhood.chart.absent.any()):
                    continue
                asked = free[(states[free][:, neighbourhood.chart.absent] == 0).all(axis=1)]
            if found.period:
                numbers[asked[np.isfinite(neighbourhood.distances(states[asked], found.reach))]] = (
                    number
                )
                free = free[numbers[free] == NOWHERE]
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
