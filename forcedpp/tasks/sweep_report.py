"""The running count of what a sweep has found, for its summary."""

import math
from collections import Counter
from dataclasses import astuple
from itertools import compress
from typing import Any

import numpy as np

from forcedpp.analyses.classification.verdicts import OUT_OF_STEPS, Regime
from forcedpp.analyses.cycles.transients import TransientKind
from forcedpp.analyses.phase_space.sections import describe_section, own_section
from forcedpp.analyses.sweeping.grid import Sweep
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System
from forcedpp.tasks.sweep_columns import Points
from forcedpp.tasks.verdict_columns import FAILURES, absence, period_length

_LISTED = 8  # periods or intervals that the summary names
_MANY_UNDECIDED = 0.05  # a smaller share is only the orbits beside bifurcations


def _counts(values: np.ndarray) -> dict[int, int]:
    found, counts = np.unique(values, return_counts=True)
    return dict(zip(found.tolist(), counts.tolist(), strict=True))


def scales_of(system: System) -> dict[str, Any]:
    """Return all that the points of a sweep take from the range over which it runs."""
    model, longest = system.model, system.solver.settings.longest_step
    scales: dict[str, Any] = {
        "units": dict(zip(model.states, system.units.tolist(), strict=True)),
        "never_negative": list(compress(model.states, system.amounts)),
        "may_die_out": list(compress(model.states, system.mortal)),
        "angles": {model.states[angle.index]: astuple(angle)[1:] for angle in model.angles},
        "longest_step": longest if math.isfinite(longest) else None,
    }
    if model.is_unforced_flow:
        scales["time"] = system.time_scale
    if system.method == "implicit":
        scales["method"] = system.method
    if model.is_unforced_flow and system.section is None:
        scales["section"] = describe_section(system, own_section(system))
    return scales


class Tally:
    def __init__(self, sweep: Sweep, has_both_ways: bool) -> None:
        system, states = sweep.system, sweep.system.model.own_states
        self.schedule, self.late = sweep.schedule, 0
        self.states, self.along, self.has_both_ways = states, sweep.axes[0].name, has_both_ways
        self.transient = sweep.schedule.transient * period_length(system)
        self.regimes: Counter[int] = Counter()
        self.periods: Counter[int] = Counter()
        self.failures: Counter[int] = Counter()
        self.extinct, self.absent = np.zeros((2, len(states)), int)
        self.shortest_damping = self.longest_damping = np.nan
        self.open_transients = 0
        self.interval_count = 0
        self.intervals: list[list[float]] = []

    def add(self, points: Points) -> None:
        regime, period, status = points["regime"], points["period"], points["stopped"]
        self.regimes.update(_counts(regime))
        self.periods.update(_counts(period[period > 0]))
        self.failures.update(_counts(status[np.isin(status, list(FAILURES))]))
        is_decided = (regime != Regime.UNDECIDED) & (status == Status.RUNNING)
        self.late += int((is_decided & (points["verdict_from"] > self.transient)).sum())
        self.absent += [np.count_nonzero(points[f"{name}_absent"]) for name in self.states]
        self.extinct += [np.count_nonzero(points[f"{name}_extinct"]) for name in self.states]
        if "damping_time" not in points.own:
            return
        times = points["damping_time"]
        self.shortest_damping = np.fmin.reduce(times, initial=self.shortest_damping)
        self.longest_damping = np.fmax.reduce(times, initial=self.longest_damping)
        self.open_transients += int((points["transient_kind"] == TransientKind.UNDECIDED).sum())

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
        if not np.isnan(self.longest_damping):
            ends = (f"{time:.3g}" for time in (self.shortest_damping, self.longest_damping))
            lines.append(f"Damping time of transients: {' to '.join(dict.fromkeys(ends))}")
        if self.open_transients:
            lines.append(f"In {self.open_transients:,}, the period of transients is undecided")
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
