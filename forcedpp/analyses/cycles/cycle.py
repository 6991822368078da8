"""A periodic orbit, and when two of them are the same."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

# Moduli are good to about 1e-9, so one this close to 1 decides nothing.
NEUTRAL_BAND = 1e-7
# Points that noise can move by more than this are not pinned down: they belong to a family.
LOOSEST_ERROR = 1e-3
# Orbits are one if they agree to this many times their errors, which are only estimates.
ERROR_MARGIN = 30.0
FINEST_DISTINCTION = 1e-10
# Beyond the logarithm of any double, so that x, -x and 0 stay apart on a logarithmic scale.
_LOG_OFFSET = 800.0


@dataclass(frozen=True)
class Cycle:
    """A periodic orbit at its least period.

    `error` estimates that of the points: relative for populations, otherwise in units of the
    region's width. `duration` is the model time of one lap. A cycle that is not `isolated` stands
    for a whole family, as where a quantity is conserved.
    """

    points: np.ndarray
    multipliers: np.ndarray  # complex, the largest modulus first
    error: float
    duration: float
    isolated: bool = True

    @property
    def period(self) -> int:
        return len(self.points)

    @property
    def moduli(self) -> np.ndarray:
        return np.abs(self.multipliers)

    @property
    def stable(self) -> bool:
        return self.isolated and bool(self.moduli[0] < 1 - NEUTRAL_BAND)

    @property
    def unstable_dimension(self) -> int:
        return int((self.moduli > 1 + NEUTRAL_BAND).sum())

    @property
    def kind(self) -> str:
        if self.stable:
            return "sink"
        if not self.unstable_dimension:
            return "neutral"
        return "source" if self.unstable_dimension == len(self.multipliers) else "saddle"


def shooting_coordinates(
    states: np.ndarray, populations: np.ndarray, scale: np.ndarray
) -> np.ndarray:
    """Return the coordinates in which errors are measured: logarithmic for populations."""
    logarithms = np.log(np.abs(np.where(states == 0, 1.0, states)))
    return np.where(populations, np.sign(states) * (logarithms + _LOG_OFFSET), states / scale)


def resolution(error: float) -> float:
    """Return the distance below which points with this error can't be told apart."""
    return min(max(ERROR_MARGIN * error, FINEST_DISTINCTION), LOOSEST_ERROR)


def least_period(coordinates: np.ndarray, error: float) -> int:
    period, limit = len(coordinates), resolution(error)
    for divisor in range(1, period // 2 + 1):
        if period % divisor == 0:
            laps = coordinates.reshape(-1, divisor, coordinates.shape[1])
            if np.abs(laps - laps[0]).max() <= limit:
                return divisor
    return period


def cycle_distance(first: np.ndarray, second: np.ndarray) -> float:
    """Return the largest difference between two cycles of one period, once they are in phase."""
    shift = int(np.abs(second - first[0]).max(axis=1).argmin())
    return float(np.abs(np.concatenate([second[shift:], second[:shift]]) - first).max())


def from_largest(points: np.ndarray) -> np.ndarray:
    """Return the cycle starting at its largest first state, with ties left to the next states."""
    return np.roll(points, -int(np.lexsort(points.T[::-1])[-1]), axis=0)


class Register:
    """Numbers the distinct cycles of one period, whatever point each is given from.

    They are kept in order of a weighted mean of their points, so only a few need comparing.
    """

    def __init__(self, populations: np.ndarray, scale: np.ndarray) -> None:
        self._populations, self._scale = populations, scale
        weights = np.sqrt(np.arange(2.0, len(scale) + 2))
        self._weights = weights / weights.sum()
        self._means: list[float] = []
        self._numbers: list[int] = []
        self._coordinates: list[np.ndarray] = []
        self._widest = 0.0
        self.orbits: list[np.ndarray] = []
        self.errors: list[float] = []
        self.hits: list[int] = []

    def add(self, orbit: np.ndarray, error: float, hits: int = 1) -> None:
        coordinates = shooting_coordinates(orbit, self._populations, self._scale)
        mean = float((coordinates @ self._weights).sum()) / len(orbit)
        self._widest = max(self._widest, resolution(error))
        first = bisect_left(self._means, mean - self._widest)
        for number in self._numbers[first : bisect_right(self._means, mean + self._widest)]:
            limit = resolution(max(error, self.errors[number]))
            if cycle_distance(self._coordinates[number], coordinates) <= limit:
                self.hits[number] += hits
                return
        position = bisect_left(self._means, mean)
        self._means.insert(position, mean)
        self._numbers.insert(position, len(self.orbits))
        self._coordinates.append(coordinates)
        self.orbits.append(orbit)
        self.errors.append(error)
        self.hits.append(hits)
