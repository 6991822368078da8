"""Invariant circles in state space."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Pen, broken
from forcedpp.plots.diagram import StateDiagram, choose
from forcedpp.plots.options import Assignments, Integers
from forcedpp.plots.selection import points_of
from forcedpp.results.reading import Analysis

MOST_CIRCLES = 14  # of one branch in a picture


def extents_of(analysis: Analysis, name: str) -> np.ndarray:
    """Return the least and the greatest value on each row of `circles`.

    An output has them only where the circle's points are stored, and is NaN elsewhere.
    """
    table, points = analysis.table("circles"), analysis.table("circle_points")
    if f"{name}_min" in table.own_names:
        return np.array([table[f"{name}_min"], table[f"{name}_max"]])
    rows = np.searchsorted(table["circle"], points["circle"]) + points["step"]
    ends = np.full((2, len(table)), np.nan)
    np.fmin.at(ends[0], rows, points.named(name))
    np.fmax.at(ends[1], rows, points.named(name))
    return ends


class Circles(StateDiagram):
    """Invariant circles, dashed where unstable: along their branches, or at one value."""

    name = "circles"
    tables = ("circles", "circle_points")
    source = "continue, with --curve circle"

    at: Assignments = {}
    """Only the circles that are stored nearest to NAME=VALUE."""
    circles: Integers | None = None
    """Only the branches with these numbers."""
    stability: Literal["all", "stable", "unstable"] = "all"
    """Only the stable circles, or only the others."""

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return (cls(),) if len(analysis.axes) == 1 and len(analysis.table("circle_points")) else ()

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table = analysis.table("circle_points")
        chosen = self._chosen(canvas, analysis)
        points, pieces, stable = points_of(table, canvas.plane), table["piece"], table["stable"]
        names = [axis.name for axis in analysis.axes]
        moving = [name for name in names if np.ptp(table.named(name)[chosen]) > 0]
        scale = None
        if moving and not self.colour:
            values = table.named(moving[0])[chosen]
            scale = palette.Scale(moving[0], float(values.min()), float(values.max()))
            canvas.colour_bar(scale)
        colour = self.colour or palette.SLATE
        for number in np.unique(table["circle"][chosen]):
            of_branch = chosen & (table["circle"] == number)
            steps = np.unique(table["step"][of_branch])
            for step in steps[
                np.unique(np.linspace(0, len(steps) - 1, MOST_CIRCLES).round().astype(int))
            ]:
                first = (rows := (of_branch & (table["step"] == step)).nonzero()[0])[0]
                words = "invariant circle" + ", unstable" * (not stable[first])
                pen = Pen(colour, dashes="solid" if stable[first] else "dashed")
                own = scale.colour(table.named(scale.label)[first]) if scale else colour
                canvas.line(
                    broken(points[rows], pieces[rows]), Pen(own, dashes=pen.dashes), meaning=words
                )
                canvas.key(self.entry(words), pen)

    def _chosen(self, canvas: Canvas, analysis: Analysis) -> np.ndarray:
        table, names = analysis.table("circle_points"), [axis.name for axis in analysis.axes]
        if not len(table):
            raise InputError("the continuation found no invariant circle, so there is none to draw")
        chosen = np.isin(table["circle"], self.circles or table["circle"])
        if self.stability != "all":
            chosen &= table["stable"] == (self.stability == "stable")
        if not chosen.any():
            count = table["circle"].max()
            raise InputError(
                f"no circle fits these options. The branches are numbered 1 to {count}"
            )
        for name, value in self.at.items():
            values = table.named(choose(name, names, "varied parameter"))
            nearest = values[np.where(chosen, np.abs(values - value), np.inf).argmin()]
            chosen &= values == nearest
            if nearest != analysis.parameters[name]:
                canvas.hold({name: float(nearest)})
        return chosen
