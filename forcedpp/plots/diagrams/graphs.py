"""Graphs and level sets of what `fpp tabulate` and `fpp reduce` have computed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Area, LevelSets, Mark, Paint, Pen, Span, strokes
from forcedpp.plots.diagram import Styled, choose
from forcedpp.plots.options import Dashes, Integers, Names, Numbers
from forcedpp.plots.selection import GridDiagram, column_called, points_of, rows_of
from forcedpp.plots.thinning import enveloped
from forcedpp.results.reading import Analysis, Table

# A series fails where an image misses its curve by this share of the distance from the cycle.
MISS, FAILS = 0.02, "the series fails"


class Stroke(Styled):
    """The look of a line."""

    dashes: Dashes = "solid"
    """The line's pattern: solid, dashed, dotted or dashdot."""


class Tabulated(Stroke, GridDiagram):
    """What the diagrams of `fpp tabulate` share."""

    tables = ("tabulate",)
    source = "tabulate"
    grid: ClassVar[str] = "tabulate"

    columns: Names | None = None
    """The columns to show. By default, all but the Schwarzian derivative."""

    def shown(self, analysis: Analysis) -> Sequence[str]:
        headers = analysis.table("tabulate").columns[len(analysis.axes) :]
        return self.columns or [header for header in headers if header != "schwarzian"]


class Graph(Tabulated):
    """Tabulated formulas or iterates against one varied name."""

    name = "graph"

    diagonal: bool | None = None
    """Whether to draw the diagonal. By default it comes with iterates of the varied state."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        shown = self.shown(analysis)
        return (*self.free(analysis, 1), shown[0] if len(shown) == 1 else "value")

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return (cls(),) if len(analysis.axes) == 1 else ()

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table, shown = analysis.table("tabulate"), self.shown(analysis)
        (varied,), where = self.free(analysis, 1), self.cut(canvas, analysis, 1)
        for header in shown:
            line = enveloped(rows_of(table, (varied, column_called(table, header)), where))
            label = self.entry(header if len(shown) > 1 else None)
            colour = self.colour or canvas.next_colour()
            canvas.line(line[np.argsort(line[:, 0])], Pen(colour, dashes=self.dashes), label)
        canvas.window(0, table.axes[varied].min(), table.axes[varied].max())
        iterated = any(header.startswith(f"{varied}_iterate_") for header in shown)
        if iterated if self.diagonal is None else self.diagonal:
            canvas.diagonal()


class Contours(Tabulated):
    """Where tabulated formulas take given values, over two varied names."""

    name = "contours"

    levels: Numbers | None = None
    """The values. By default, several that span the range, written on the lines."""
    shade: bool = False
    """Whether to tint where the value is above the first level."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return self.free(analysis, 2)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        sheet = self.sheet(canvas, analysis)
        if min(len(sheet.x), len(sheet.y)) < 2:
            raise InputError("contours need at least two values of each varied name")
        across, up = np.argsort(sheet.x), np.argsort(sheet.y)
        for header in self.shown(analysis):
            values = sheet.numbers(column_called(sheet.table, header))[across][:, up]
            surface = sheet.x[across], sheet.y[up], values
            pen = Pen(self.colour or canvas.next_colour(), 1.3, self.dashes)
            levels = tuple(sorted({*(self.levels or ())}))
            canvas.add(LevelSets(*surface, levels, pen), self.entry(header), pen)
            if self.shade:
                canvas.add(
                    Area(*surface, (self.levels or (0,))[0], Paint(pen.colour, 0.12), level=1)
                )


class ReducedMap(Stroke):
    """Iterates of the map on an invariant curve. Dots are stable crossings of the diagonal."""

    name = "reduced-map"
    tables = ("expansion", "reduced")
    source = "reduce"

    iterates: Integers | None = None
    """Which iterates. By default, all that were tabulated."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        offset = f"offset of {analysis.summary.get('state')}"
        return offset, f"{offset} after iterating"

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table = analysis.table("reduced")
        stored = [n.removeprefix("iterate_") for n in table.own_names if n.startswith("iterate_")]
        offsets, holds = table["offset"], _holds(table, analysis.states)
        canvas.window(0, offsets[0], offsets[-1])
        for count in [choose(str(k), stored, "iterate") for k in self.iterates or stored]:
            line = np.column_stack([offsets, table[f"iterate_{count}"]])
            pen = Pen(self.colour or canvas.next_colour(), dashes=self.dashes)
            sound = holds[1:] & holds[:-1]
            canvas.line(strokes(line, sound), pen, self.entry(f"iterate {count}"))
            canvas.line(strokes(line, ~sound), replace(pen, dashes="dotted"), meaning=FAILS)
            crossings, slopes = _crossings(line)
            is_true, is_stable = np.interp(crossings[:, 0], offsets, holds) == 1, np.abs(slopes) < 1
            canvas.marks(crossings[is_true & is_stable], Mark(palette.BLACK), "stable")
            ring = Mark(palette.BLACK, fill="white")
            canvas.marks(crossings[is_true & ~is_stable], ring, "unstable")
            canvas.marks(
                crossings[~is_true], Mark(palette.GREY, "x"), "a crossing of the series only"
            )
        inner = offsets[holds][[0, -1]] if holds.any() else (0, 0)
        for low, high in (offsets[0], inner[0]), (inner[1], offsets[-1]):
            if low < high:
                paint = Paint(palette.GREY, 0.15)
                canvas.add(Span(low, high, paint, level=-1), FAILS, paint)
        canvas.diagonal()


def _holds(table: Table, states: Sequence[str]) -> np.ndarray:
    """Return the offsets, outwards from the cycle, up to the first at which the series fails."""
    offsets, steps = table["offset"], np.diff(points_of(table, states), axis=0)
    arc = np.r_[0, np.cumsum(np.linalg.norm(steps, axis=1))]
    reach = np.maximum(np.abs(arc - np.interp(0, offsets, arc)), arc[-1] / len(arc))
    failing = offsets[~(table["defect"] <= MISS * reach)]
    low, high = (
        failing[failing <= 0].max(initial=-np.inf),
        failing[failing >= 0].min(initial=np.inf),
    )
    return (low < offsets) & (offsets < high)


def _crossings(line: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where a line crosses the diagonal, and its slopes there."""
    gap = line[:, 1] - line[:, 0]
    before = np.flatnonzero((gap[:-1] * gap[1:] < 0) | (gap[:-1] == 0) & (gap[1:] != 0))
    steps = line[before + 1] - line[before]
    share = gap[before] / (gap[before] - gap[before + 1])
    return line[before] + share[:, None] * steps, steps[:, 1] / steps[:, 0]
