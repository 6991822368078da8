"""The running count of what a sweep has found, for its summary."""

from collections import Counter
from typing import Any

import numpy as np

from forcedpp.analyses.classification.verdicts import OUT_OF_STEPS, Regime, Schedule, Verdicts
from forcedpp.kernels.status import Status
from forcedpp.tasks.verdict_columns import FAILURES, absence

_LISTED = 8  # periods or intervals that the summary names
_MANY_UNDECIDED = 0.05  # a smaller share is only the orbits beside bifurcations


def _counts(values: np.ndarray) -> dict[int, int]:
    found, counts = np.unique(values, return_counts=True)
    return dict(zip(found.tolist(), counts.tolist(), strict=True))


class Tally:
    def __init__(
        self, states: tuple[str, ...], along: str, has_both_ways: bool, schedule: Schedule
    ) -> None:
        self.schedule, self.late = schedule, 0
        self.states, self.along, self.has_both_ways = states, along, has_both_ways
        self.regimes: Counter[int] = Counter()
        self.periods: Counter[int] = Counter()
        self.failures: Counter[int] = Counter()
        self.extinct, self.absent = np.zeros((2, len(states)), int)
        self.interval_count = 0
        self.intervals: list[list[float]] = []

    def add(self, verdicts: Verdicts) -> None:
        self.regimes.update(_counts(verdicts.regime))
        self.periods.update(_counts(verdicts.period[verdicts.period > 0]))
        self.failures.update(_counts(verdicts.status[np.isin(verdicts.status, list(FAILURES))]))
        self.absent += verdicts.absent.sum(axis=0)
        is_decided = (verdicts.regime != Regime.UNDECIDED) & (verdicts.status == Status.RUNNING)
        self.late += int((is_decided & (verdicts.begin > self.schedule.transient)).sum())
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
            "absent": dict(zip(self.states, self.absent.tolist(), strict=True)),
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
        for name, count, absent in zip(self.states, self.extinct, self.absent, strict=True):
            lines += [f"{name} dies out in {count - absent:,}"] * bool(count - absent)
            lines += [f"In {absent:,}, {absence(name)}"] * bool(absent)
        for code, n in self.failures.items():
            regime = Regime.UNDECIDED if code in OUT_OF_STEPS else Regime.FAILED
            lines.append(f"{n:,} {regime.label}: {FAILURES[Status(code)]}")
        if self.late:
            whose = "verdicts" if self.schedule.literal else "verdicts, ranges and samples"
            lines.append(f"In {self.late:,}, the {whose} are of a later stretch: see verdict_from")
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
