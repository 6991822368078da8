"""A row of the benchmark, and the table that the rows make."""

from __future__ import annotations

import math
from dataclasses import dataclass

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

    @classmethod
    def skipped(cls, job: str, peer: str, reason: str) -> Row:
        return cls(job, peer, math.nan, math.nan, math.nan, note=reason)

    def line(self) -> str:
        if math.isnan(self.ours):
            return f"| {self.job} | {self.peer} | | | | | | skipped: {self.note} |"
        ratio = self.theirs / self.ours
        errors = " / ".join(f"{error:.0e}" for error in self.errors or ())
        if self.target < 1:
            measured, target = (
                f"{1 / ratio:.2f}× as long",
                f"within {1 / self.target:g}×" if self.target else "",
            )
        else:
            measured, target = f"{_figure(ratio)}× as fast", f"{self.target:g}×"
        verdict = "met" if ratio >= self.target and self.holds else "**missed**"
        remarks = "; ".join(filter(None, [verdict if self.target else "", self.note]))
        cells = [
            self.job,
            self.peer,
            _time(self.ours),
            _time(self.theirs),
            errors,
            measured,
            target,
        ]
        return f"| {' | '.join(cells)} | {remarks} |"


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _time(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{_figure(seconds / size)} {unit}"
    return f"{_figure(seconds / 1e-9)} ns"
