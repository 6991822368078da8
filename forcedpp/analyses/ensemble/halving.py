"""The check of a noisy flow's results: some of the runs again, with half the step.

Both follow the same Brownian paths, so most of the sampling error cancels in their difference.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.ensemble.endings import NONE, OTHER_OUTCOMES, Endings

# A change is beyond chance at so many standard errors, since a check has dozens of them.
_SIGNIFICANT = 4.0
# A mean or a spread is compared if so many runs last to the end with both steps.
_FEWEST = 8


@dataclass(frozen=True)
class HalvingChange:
    """Of a share; of the mean time, as a share of it; of a mean or a spread, in spreads."""

    statistic: str  # "share", "time", "mean" or "spread"
    index: int  # of the outcome or the quantity
    change: float
    error: float

    def exceeds(self, accuracy: float) -> bool:
        return abs(self.change) - _SIGNIFICANT * self.error > accuracy


def changes(coarse: Endings, fine: Endings, stops: int, quantities: int) -> Iterator[HalvingChange]:
    def change(statistic: str, index: int, differences: np.ndarray) -> HalvingChange:
        error = differences.std(ddof=1) / np.sqrt(len(differences))
        return HalvingChange(statistic, index, float(differences.mean()), float(error))

    if len(coarse.time) < _FEWEST:
        return
    for k in range(stops + OTHER_OUTCOMES):
        before, after = coarse.outcome == k, fine.outcome == k
        if k != stops + NONE and (before.any() or after.any()):
            yield change("share", k, after.astype(float) - before)
    if (coarse.outcome < stops).any() and coarse.time.any():
        yield change("time", 0, (fine.time - coarse.time) / coarse.time.mean())
    lasts = (coarse.outcome == stops + NONE) & (fine.outcome == stops + NONE)
    for i in range(quantities if lasts.sum() >= _FEWEST else 0):
        a, b = coarse.values[lasts, i], fine.values[lasts, i]
        if np.isfinite([a, b]).all() and (spread := a.std()) > 1e-6 * np.abs(a).max():
            yield change("mean", i, (b - a) / spread)
            yield change(
                "spread", i, (((b - b.mean()) / spread) ** 2 - ((a - a.mean()) / spread) ** 2) / 2
            )
