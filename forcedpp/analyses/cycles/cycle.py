"""A periodic orbit, and when two of them are the same."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.cycles.spectrum import Spectrum
from forcedpp.analyses.phase_space.metric import Metric, observables

# A flow's cycles are finished at this tolerance, so that multipliers are good to 1e-9.
POLISH_TOLERANCE = 1e-12
# Points that noise can move by more than this are not pinned down: they belong to a family.
LOOSEST_ERROR = 1e-3
# Orbits are one if they agree to this many times their errors, which are only estimates.
ERROR_MARGIN = 30.0
FINEST_DISTINCTION = 1e-10


@dataclass(frozen=True)
class Cycle:
    """A periodic orbit at its least period.

    `error` estimates that of the points: relative for populations, otherwise in units of the
    region's width. `duration` is the model time of one lap. A cycle that is not `isolated` stands
    for a whole family, as where a quantity is conserved.
    """

    points: np.ndarray
    spectrum: Spectrum
    error: float
    duration: float
    isolated: bool = True

    @property
    def period(self) -> int:
        return len(self.points)

    @property
    def multipliers(self) -> np.ndarray:
        return self.spectrum.values

    @property
    def moduli(self) -> np.ndarray:
        return self.spectrum.moduli

    @property
    def exponents(self) -> tuple[np.ndarray, np.ndarray]:
        """The Lyapunov exponents, and their errors."""
        spectrum = self.spectrum
        return spectrum.logarithms / self.duration, spectrum.exponent_errors / self.duration

    @property
    def stable(self) -> bool:
        return self.isolated and bool((self.spectrum.sides < 0).all())

    @property
    def unstable_dimension(self) -> int:
        return int((self.spectrum.sides > 0).sum())

    @property
    def kind(self) -> str:
        if self.stable:
            return "sink"
        if not self.unstable_dimension:
            return "neutral"
        return "source" if self.unstable_dimension == len(self.multipliers) else "saddle"


def resolution(error: float) -> float:
    """Return the distance below which points with this error can't be told apart."""
    return min(max(ERROR_MARGIN * error, FINEST_DISTINCTION), LOOSEST_ERROR)


def prime_factors(number: int) -> list[int]:
    """Return the distinct primes by which a period could be shorter."""
    primes, divisor = [], 2
    while number > 1:
        divisor = divisor if divisor * divisor <= number else number
        primes += [divisor] * (number % divisor == 0)
        while number % divisor == 0:
            number //= divisor
        divisor += 1
    return primes


def least_period(orbit: np.ndarray, error: float, metric: Metric) -> int:
    coordinates, limit = metric.coordinates(orbit), resolution(error)
    for prime in prime_factors(len(orbit)):
        laps = coordinates.reshape(prime, -1, orbit.shape[1])
        if metric.separation(laps, laps[0]).max() <= limit:
            return least_period(orbit[: len(orbit) // prime], error, metric)
    return len(orbit)


def _separation(first: np.ndarray, second: np.ndarray, metric: Metric) -> float:
    """Return how far apart the coordinates of two cycles are, once they are in phase."""
    shift = int(metric.separation(second, first[0]).argmin())
    return float(metric.separation(np.concatenate([second[shift:], second[:shift]]), first).max())


def from_largest(points: np.ndarray) -> np.ndarray:
    """Return the cycle starting at its largest first state, with ties left to the next states."""
    return np.roll(points, -int(np.lexsort(points.T[::-1])[-1]), axis=0)


class Register:
    """Numbers the distinct cycles of one period, whatever point each is given from.

    They are kept in order of a weighted mean of their points, so only a few need comparing.
    """

    def __init__(self, metric: Metric) -> None:
        self._metric = metric
        weights = np.sqrt(np.arange(2.0, len(metric.scale) + 2))
        self._weights = weights / weights.sum()
        self._means: list[float] = []
        self._numbers: list[int] = []
        self._coordinates: list[np.ndarray] = []
        self._widest = 0.0
        self.orbits: list[np.ndarray] = []
        self.errors: list[float] = []
        self.hits: list[int] = []

    def add(self, orbit: np.ndarray, error: float, hits: int = 1) -> int:
        """Return the cycle's number, which is a new one unless it is known."""
        metric, coordinates = self._metric, self._metric.coordinates(orbit)
        seamless = observables(coordinates, metric.turns / metric.scale)
        mean = float((seamless @ self._weights).sum()) / len(orbit)
        self._widest = max(self._widest, resolution(error))
        first = bisect_left(self._means, mean - self._widest)
        for number in self._numbers[first : bisect_right(self._means, mean + self._widest)]:
            limit = resolution(max(error, self.errors[number]))
            if _separation(self._coordinates[number], coordinates, metric) <= limit:
                self.hits[number] += hits
                return number
        position = bisect_left(self._means, mean)
        self._means.insert(position, mean)
        self._numbers.insert(position, len(self.orbits))
        self._coordinates.append(coordinates)
        self.orbits.append(orbit)
        self.errors.append(error)
        self.hits.append(hits)
        return len(self.orbits) - 1
