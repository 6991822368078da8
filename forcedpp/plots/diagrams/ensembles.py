"""What the diagrams of `fpp ensemble` share: its points, and the words for its runs' outcomes."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from forcedpp.config.spelling import counted, spelt_values
from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Diagram, choose
from forcedpp.plots.options import Assignments, Numbers
from forcedpp.plots.selection import geometric, index_near
from forcedpp.results.blocks import BLOCK_POINTS
from forcedpp.results.reading import Analysis, Table
from forcedpp.results.seeds import unread

NONE = "none"
LOSSES = {"diverged": palette.ESCAPE, "failed": palette.FATES["failed"]}
STOP_COLOURS = (palette.VERMILION, palette.GREEN, palette.PURPLE, palette.ORANGE, palette.INDIGO)
FEW_CURVES = 5  # of the points along a parameter, so many are drawn side by side


@dataclass(frozen=True)
class Points:
    """The points that an ensemble has finished, in the order of their numbers."""

    analysis: Analysis
    places: dict[str, np.ndarray]
    """The value of each varied name at each point."""
    outcomes: tuple[str, ...]
    counts: np.ndarray
    """Of the runs, with a row for each point and a column for each outcome."""

    @classmethod
    def of(cls, analysis: Analysis) -> "Points":
        table = analysis.table("outcomes")
        first = rows_of_point(table, 0)
        outcomes = tuple(table.read("outcome", first).tolist())
        every = slice(None, None, len(outcomes))
        columns = zip(analysis.axes, table.user_names, strict=True)
        places = {axis.name: table.named(column, every) for axis, column in columns}
        return cls(analysis, places, outcomes, table["count"].reshape(-1, len(outcomes)))

    @property
    def runs(self) -> int:
        return int(self.counts[0].sum())

    @property
    def stops(self) -> tuple[str, ...]:
        return self.outcomes[: self.outcomes.index(NONE)]

    def count(self, outcome: str, points: Any = slice(None)) -> int:
        return int(self.counts[points, self.outcomes.index(outcome)].sum())

    def where(self, values: Mapping[str, float]) -> np.ndarray:
        """Return the numbers of the points that have these values."""
        chosen = np.ones(len(self.counts), bool)
        for name, value in values.items():
            chosen &= self.places[name] == value
        if not chosen.any():
            raise InputError(f"the runs at {spelt_values(values)} are not yet made")
        return np.flatnonzero(chosen)

    def nearest(self, name: str, wanted: float | None) -> float:
        values = np.unique(self.places[name])
        return float(values[index_near(name, values, wanted)])

    def blocks(self, point: int) -> list[slice]:
        """Return a point's rows of the table `runs`, of which there may be very many."""
        first, end = point * self.runs, (point + 1) * self.runs
        return [slice(k, min(k + BLOCK_POINTS, end)) for k in range(first, end, BLOCK_POINTS)]

    def last_time(self, point: int) -> float:
        """Return when the last run at a point ends."""
        table = self.analysis.table("runs")
        return max(float(table.read("time", block).max()) for block in self.blocks(point))

    def colour(self, canvas: Canvas, outcome: str) -> str:
        if outcome in self.stops:
            return canvas.plain(self.stops.index(outcome), STOP_COLOURS)
        return LOSSES.get(outcome, palette.GREY)

    def remark_losses(self, canvas: Canvas, points: Any, **treatments: str) -> None:
        """Name the runs at these points that diverged or failed, and what became of them."""
        for loss in LOSSES:
            if count := self.count(loss, points):
                canvas.remark(f"{counted(count, 'run')} {loss}{treatments.get(loss, '')}")


class EnsembleDiagram(Diagram):
    """A diagram at one point of an ensemble, or along some of the names that it varied."""

    source: ClassVar[str] = "ensemble"
    varies: ClassVar[int] = 0
    """How many varied names are on its axes."""

    at: Assignments = {}
    """The point of `vary`, as NAME=VALUE. A varied name that is neither here nor on an axis of the
    picture is held at its middle value."""

    def free(self, analysis: Analysis) -> tuple[str, ...]:
        """Return the varied names that are not held."""
        free = self.not_given(analysis)
        if len(free) < self.varies:
            wanted = "a varied parameter" if self.varies == 1 else "two varied parameters"
            raise InputError(
                f"the diagram '{self.name}' needs {wanted}, and this ensemble has {len(free)}"
            )
        return free[: self.varies]

    def not_given(self, analysis: Analysis) -> tuple[str, ...]:
        varied = [axis.name for axis in analysis.axes]
        if self.at and not varied:
            raise InputError("'at' is for an ensemble that varies something")
        for name in self.at:
            choose(name, varied, "varied name")
        return tuple(name for name in varied if name not in self.at)

    def held(self, points: Points) -> dict[str, float]:
        free = self.free(points.analysis)
        return {n: points.nearest(n, self.at.get(n)) for n in points.places if n not in free}

    def cut(self, canvas: Canvas, points: Points) -> np.ndarray:
        """Return the points in the picture, rising on its first axis, and name the held values."""
        canvas.hold(held := self.held(points))
        chosen, free = points.where(held), self.free(points.analysis)
        return chosen[points.places[free[0]][chosen].argsort(kind="stable")] if free else chosen

    def logarithmic(self, analysis: Analysis) -> set[str]:
        if not self.varies:
            return set()
        return super().logarithmic(analysis) | geometric(Points.of(analysis).places)

    def parameters(self, analysis: Analysis) -> Mapping[str, Any]:
        """One that only the ensemble reads, such as the size of the noise, does not matter."""
        values: dict[str, Any] = analysis.parameters | self.held(Points.of(analysis))
        values |= dict.fromkeys(section_of(analysis)["drift"], "drifting")
        return {name: values[name] for name in analysis.parameters.keys() - unread(analysis)}


class Comparison(EnsembleDiagram):
    """A diagram with a curve for each of a few values of the first name that `at` leaves free."""

    values: Numbers | None = None
    """The values of the first varied name that each get a curve. By default, five at most."""

    def compares(self, analysis: Analysis) -> bool:
        return True

    def free(self, analysis: Analysis) -> tuple[str, ...]:
        free = self.not_given(analysis)
        if self.values and not free:
            raise InputError("'values' is for a varied name that 'at' does not hold")
        return free[: bool(self.values) or self.compares(analysis)]

    def curves(self, points: Points) -> Sequence[tuple[int, str | None]]:
        """Return the point of each curve, and its words."""
        held, free = self.held(points), self.free(points.analysis)
        if not free:
            return [(int(points.where(held)[0]), None)]
        (name,) = free
        there = np.unique(points.places[name][points.where(held)])
        spread = there[np.linspace(0, len(there) - 1, FEW_CURVES).round().astype(int)]
        values = dict.fromkeys(points.nearest(name, value) for value in self.values or spread)
        return [(int(points.where(held | {name: v})[0]), spelt_values({name: v})) for v in values]


def rows_of_point(table: Table, point: int) -> slice:
    """Return the rows of one point, which lie together, without reading the others."""
    first, end = (
        bisect_left(range(len(table)), each, key=lambda row: int(table.read("point", row)))
        for each in (point, point + 1)
    )
    return slice(first, end)


def section_of(analysis: Analysis) -> Mapping[str, Any]:
    return dict(analysis.settings["ensemble"])
