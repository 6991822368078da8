"""Shares of outcomes, and times to a stop when not every run has come to one.

Intervals are at 95%. The survival curve is Kaplan and Meier's, with Greenwood's variance: a run
that has met no stop counts for as long as it was seen.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

Z = 1.959963984540054  # the standard errors on each side of a 95% interval


def wilson(shares: ArrayLike, count: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends of Wilson's score interval, which has a width at 0 and at 1 too."""
    share, pull = np.asarray(shares, float), Z**2 / np.asarray(count, float)
    reach = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    low, high = ((share + pull / 2 + way * reach) / (1 + pull) for way in (-1, 1))
    return np.where(share > 0, low, 0.0), np.where(share < 1, high, 1.0)


@dataclass(frozen=True)
class SurvivalCurve:
    """The share of runs that have met no stop, just after each of `times`."""

    times: np.ndarray  # of the stops, in order
    shares: np.ndarray
    at_risk: np.ndarray  # just before each
    runs: int
    horizon: float  # the longest that a run was seen
    exposure: np.ndarray  # every run's time

    @classmethod
    def of(cls, times: np.ndarray, has_stopped: np.ndarray) -> "SurvivalCurve":
        order = np.lexsort((~has_stopped, times))
        (ranks,) = np.nonzero(has_stopped[order])
        at_risk = len(times) - ranks
        shares = np.cumprod(1 - 1 / at_risk)
        return cls(times[order[ranks]], shares, at_risk, len(times), float(times.max()), times)

    def at(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the shares, and the ends of their intervals."""
        passed = np.searchsorted(self.times, times, side="right")
        shares, relative = np.r_[1.0, self.shares][passed], np.r_[0.0, self._terms.cumsum()][passed]
        with np.errstate(all="ignore"):
            counts = (1 - shares) / (shares * relative)  # of runs with none lost and this variance
        return shares, *wilson(shares, np.where(np.isfinite(counts), counts, self.runs))

    @property
    def _terms(self) -> np.ndarray:
        return 1 / (self.at_risk * np.maximum(self.at_risk - 1.0, 1))

    def median(self) -> tuple[float, float, float]:
        """Return it with its interval. What lies beyond the runs' end is NaN."""
        shares, low, high = self.at(self.times)
        beyond = np.r_[self.times, np.nan]
        median, first, last = (beyond[np.sum(s > 0.5 + 1e-9)] for s in (shares, low, high))
        return float(median), float(first), float(last)

    def restricted_mean(self) -> tuple[float, float]:
        """Return the area under the curve up to the horizon, and its standard error."""
        areas = np.diff(np.r_[0.0, self.times, self.horizon]) * np.r_[1.0, self.shares]
        later = areas[::-1].cumsum()[::-1]
        return float(later[0]), float(np.sqrt(later[1:] ** 2 @ self._terms))

    def mean(self) -> tuple[float, float]:
        """Return the mean and its standard error, or NaN if it hangs on what was not seen.

        The runs that are left are given the hazard of the second half of the time. That guess is
        taken only if it adds less than the standard error.
        """
        area, error = self.restricted_mean()
        left = float(np.r_[1.0, self.shares][-1])
        late = np.count_nonzero(self.times > self.horizon / 2)
        exposure = np.maximum(self.exposure - self.horizon / 2, 0).sum()
        tail = 0.0 if left == 0 else left * exposure / late if late else np.inf
        return (area + tail, error) if tail <= error else (np.nan, np.nan)
