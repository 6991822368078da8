"""The running count of what a sweep has found, for its summary."""

from collections import Counter
from typing import Any

import numpy as np

from forcedpp.analyses.classification.verdicts import Regime, Verdicts
from forcedpp.kernels.status import Status
from forcedpp.tasks.verdict_columns import FAILURES

_LISTED = 8  # periods or intervals that the summary names
_MANY_UNDECIDED = 0.05  # a smaller share is only the orbits beside bifurcations


def _counts(values: np.ndarray) -> dict[int, int]:
    found, counts = np.unique(values, return_counts=True)
    return dict(zip(found.tolist(), counts.tolist(), strict=True))


class Tally:
    def __init__(self, states: tuple[str, ...], along: str, has_both_ways: bool) -> None:
        self.states, self.along, self.has_both_ways = states, along, has_both_ways
        self.regimes: Counter[int] = Counter()
        self.periods: Counter[int] = Counter()
        self.failures: Counter[int] = Counter()
        self.extinct = np.zeros(len(states), int)
        self.interval_count = 0
        self.intervals: list[list[float]] = []

    def add(self, verdicts: Verdicts) -> None:
        self.regimes.update(_counts(verdicts.regime))
        self.periods.update(_counts(verdicts.period[verdicts.period > 0]))
        self.failures.update(_counts(verdicts.status[verdicts.regime == Regime.FAILED]))
        self.extinct += verdicts.extinct.sum(axis=0)

    def add_intervals(self, ends: np.ndarray) -> None:
        self.interval_count += len(ends)
        self.intervals += ends[: _LISTED - len(self.intervals)].tolist()

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {
            "points": self.regimes.total(),
            "regimes": {Regime(code).label: n for code, n in sorted(self.regimes.items())},
            "periods": {str(period): n for period, n in sorted(self.periods.items())},
            "extinct": dict(zip(self.states, self.extinct.tolist(), strict=True)),
        }
        if self.has_both_ways:
            summary["hysteresis"] = {"count": self.interval_count, "first": self.intervals}
        return summary

    def lines(self) -> tuple[str, ...]:
        total = self.regimes.total()
        shares = (
            f"{n:,} {Regime(code).label} ({n / total:.1%})"
            for code, n in self.regimes.most_common()
        )
        lines = [f"{total:,} orbits: {', '.join(shares)}"]
        if self.periods:
            common = sorted(self.periods.most_common(_LISTED))
            more = len(self.periods) - len(common)
            listed = ", ".join(f"{period} ({n:,})" for period, n in common)
            lines.append(f"Periods: {listed}" + (f", and {more} more" if more else ""))
        for name, count in zip(self.states, self.extinct, strict=True):
            if count:
                lines.append(f"{name} dies out in {count:,}")
        lines += [f"{n:,} failed: {FAILURES[Status(code)]}" for code, n in self.failures.items()]
        if self.regimes[Regime.UNDECIDED] > _MANY_UNDECIDED * total:
            lines.append("A larger sweep.extend gives undecided orbits more time")
        if self.has_both_ways:
            lines.append(self._hysteresis_line())
        return tuple(lines)

    def _hysteresis_line(self) -> str:
        if not self.intervals:
            return "No hysteresis: both directions find the same attractors"
        listed = ", ".join(f"{low:.6g} to {high:.6g}" for low, high in self.intervals)
        more = self.interval_count - len(self.intervals)
        return f"Hysteresis for {self.along} from {listed}" + (
            f", and {more:,} more" if more else ""
        )
