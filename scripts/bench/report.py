"""A row of the benchmark, and the table that the rows make."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

HEADER = (
    "| Job | Against | Ours | Theirs | Error, ours / theirs | Ratio | Target | |\n"
    "|---|---|---|---|---|---|---|---|"
)


@dataclass(frozen=True)
class Row:
    """The times are in seconds for the same unit of work, and the ratio is theirs over ours."""

    job: str
    peer: str
    ours: float
    theirs: float
    target: float  # the least ratio; 1/3 reads "within 3 times", and 0 is none
    errors: tuple[float, float] | None = None  # measured, ours and theirs
    note: str = ""
    holds: bool = True  # whether a condition beside the ratio is met
    spread: tuple[float, float] | None = None  # of the ratio, over several runs

    @classmethod
    def skipped(cls, job: str, peer: str, reason: str) -> Row:
        return cls(job, peer, math.nan, math.nan, math.nan, note=reason)

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours

    def line(self) -> str:
        if math.isnan(self.ours):
            return f"| {self.job} | {self.peer} | | | | | | skipped: {self.note} |"
        ratio, errors = self.ratio, " / ".join(f"{error:.0e}" for error in self.errors or ())
        is_slower = 0 < self.target < 1 or (not self.target and ratio < 1)
        middle, *ends = (1 / each if is_slower else each for each in (ratio, *(self.spread or ())))
        measured = f"{_figure(middle)}× as {'long' if is_slower else 'fast'}"
        measured += f" ({' to '.join(map(_figure, sorted(ends)))})" if ends else ""
        target = self.target and (
            f"within {1 / self.target:g}×" if is_slower else f"{self.target:g}×"
        )
        verdict = "met" if ratio >= self.target and self.holds else "**missed**"
        remarks = "; ".join(filter(None, [verdict if self.target else "", self.note]))
        cells = [
            self.job,
            self.peer,
            _time(self.ours),
            _time(self.theirs),
            errors,
            measured,
            target or "",
        ]
        return f"| {' | '.join(cells)} | {remarks} |"


def median_of(runs: Sequence[Row]) -> Row:
    """Return the run with the median ratio, or the lower of the two in the middle."""
    ordered = sorted(runs, key=lambda row: row.ratio)
    spread = (ordered[0].ratio, ordered[-1].ratio) if len(runs) > 1 else None
    return replace(ordered[(len(runs) - 1) // 2], spread=spread)


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _time(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{_figure(seconds / size)} {unit}"
    return f"{_figure(seconds / 1e-9)} ns"
