"""How far the first steps' results on another platform lie from the native ones."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

TABLES = ("sweep", "curves", "points")
AXES = ("eps", "K")
LEAST_AGREEMENT = 0.97  # rounding decides the verdict where chaos is transient or nearly neutral
MOST_DISTANCE = 1e-6  # far above rounding and what Newton's method leaves, and below any fault

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Agreement:
    """Distances are the largest of their kind, and infinite where the rows do not pair off."""

    orbits: int
    same_verdicts: int
    cycles: float
    curves: float
    points: float

    @property
    def is_close(self) -> bool:
        near = all(one <= MOST_DISTANCE for one in (self.cycles, self.curves, self.points))
        return near and self.same_verdicts >= LEAST_AGREEMENT * self.orbits

    def __str__(self) -> str:
        return (
            f"{self.same_verdicts} of {self.orbits} orbits have the same regime and period;"
            f" their cycles' means agree to {self.cycles:.0e}, the curves to {self.curves:.0e}"
            f" and the bifurcation points to {self.points:.0e}"
        )


def compare(native: Path, other: Path) -> Agreement:
    """Compare two folders of exported tables. Chaotic orbits share no more than their verdict."""
    sweeps, curves, points = ([_read(one, table) for one in (native, other)] for table in TABLES)
    ours, theirs = sweeps
    same = (ours["regime"] == theirs["regime"]) & (ours["period"] == theirs["period"])
    periodic = same & (ours["regime"] == "periodic")
    means = [_numbers(one, ("x_mean", "y_mean"))[periodic] for one in sweeps]
    return Agreement(
        len(same), int(same.sum()), _distance(*means), _apart(*curves), _apart(*points)
    )


def _read(folder: Path, table: str) -> Columns:
    with (folder / f"{table}.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return {name: np.array([row[i] for row in rows]) for i, name in enumerate(header)}


def _numbers(table: Columns, names: tuple[str, ...]) -> np.ndarray:
    return np.column_stack([table[name].astype(float) for name in names])


def _apart(ours: Columns, theirs: Columns) -> float:
    if not all(np.array_equal(ours[name], theirs[name]) for name in ("kind", "period")):
        return np.inf
    return _distance(_numbers(ours, AXES), _numbers(theirs, AXES))


def _distance(ours: np.ndarray, theirs: np.ndarray) -> float:
    return float(np.abs(ours - theirs).max(initial=0))
