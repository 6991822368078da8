"""How much a bifurcation point moves with each other parameter, as ranked bars."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from forcedpp.config.spelling import counted
from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import FigureNote
from forcedpp.plots.content import Line, Paint, Pen, Steps
from forcedpp.plots.diagram import Diagram
from forcedpp.plots.diagrams.bifurcations import cycles_of
from forcedpp.plots.options import Colour

if TYPE_CHECKING:
    from forcedpp.plots.canvas import Canvas
    from forcedpp.results.reading import Analysis

THICKNESS = 0.7  # of a bar, as a share of its row
FEWEST_ROWS = 5  # of room, so that a lone bar is no slab
ROOM = 0.22  # for the numbers, as a share of the bars' range


class Sensitivities(Diagram):
    """Ranked bars of how much one bifurcation point moves with each other parameter."""

    name = "sensitivities"
    tables = ("sensitivities",)
    source = "continue, with one varied parameter and --sensitivity"

    point: int | None = None
    """The point's number in the table. By default, the first in the summary."""
    measure: Literal["elasticity", "derivative"] | None = None
    """What the bars show. By default the elasticity, unless the point is at 0."""
    most: int = Field(default=20, ge=1)
    """The most parameters to show."""
    colour: Colour | None = None
    """One colour for the bars of both signs."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return f"{self._measure(self._rows(analysis))} of {analysis.axes[0].name}", "parameter"

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        if any(canvas.logarithmic):
            warnings.warn("bars start at 0, so their axes stay linear.", FigureNote, stacklevel=2)
            canvas.logarithmic = (False, False)
        rows, name = self._rows(analysis), analysis.axes[0].name
        measure = self._measure(rows)
        lengths = rows[measure]
        # Those that differ only by noise keep the model's order.
        order = np.argsort([-float(f"{abs(length):.7g}") for length in lengths], kind="stable")
        shown, heights = order[: self.most], (-np.arange(len(order))).tolist()
        canvas.remark(
            f"{rows['kind'][0]}, {cycles_of(rows['period'][0])}, at {name} = {rows['place'][0]:.5g}"
        )
        if len(order) > self.most:
            canvas.remark(f"{self.most} of {len(order)} parameters")
        for row, height in zip(shown, heights, strict=False):
            length, words = lengths[row], _written(lengths[row])
            if np.isnan(length):
                words = "no derivative"
            elif measure == "elasticity" and rows["value"][row] == 0 != rows["derivative"][row]:
                words = f"at 0, with derivative {_written(rows['derivative'][row])}"
            self._bar(canvas, np.nan_to_num(length), height, words)
        canvas.categories = dict(zip(heights, map(str, rows["parameter"][shown]), strict=False))
        self._frame(canvas, np.nan_to_num(lengths[shown]))

    def _bar(self, canvas: Canvas, length: float, height: float, words: str) -> None:
        """The number stands beyond a bar to the right, and across the axis from one to the left."""
        if length:
            colour = self.colour or (palette.BLUE if length > 0 else palette.VERMILION)
            sides = height + THICKNESS * np.array([[-0.5], [0.5]])
            canvas.add(Steps(np.sort([0, length]), sides[0], sides[1], Paint(colour)))
        colour = palette.BLACK if length else palette.SLATE
        canvas.text(
            (max(length, 0), height), words, size=8, colour=colour, offset=(4, 0), align="left"
        )

    def _frame(self, canvas: Canvas, lengths: np.ndarray) -> None:
        low, high = min(lengths.min(), 0), max(lengths.max(), 0)
        span, spare = high - low or 1.0, max(FEWEST_ROWS - len(lengths), 0) / 2
        # The words of a parameter with no bar start at 0, and are longer.
        high = max(high + ROOM * span, 0 if lengths.all() else 3 * ROOM * span)
        ends = np.array([0.4 - len(lengths) - spare, 0.6 + spare])
        canvas.window(0, low - 0.04 * span, high)
        canvas.window(1, *ends)
        canvas.add(Line(np.c_[[0, 0], ends], Pen(palette.BLACK, 0.7), guide=True, level=3))

    def _measure(self, rows: dict[str, np.ndarray]) -> str:
        is_at_zero = bool((np.isnan(rows["elasticity"]) & np.isfinite(rows["derivative"])).any())
        if self.measure == "elasticity" and is_at_zero:
            raise InputError("the point is at 0, so it has no elasticities. Show its derivatives")
        return self.measure or ("derivative" if is_at_zero else "elasticity")

    def _rows(self, analysis: Analysis) -> dict[str, np.ndarray]:
        """Return the point's rows, without those of the parameters that follow others."""
        table, name = analysis.table("sensitivities"), analysis.axes[0].name
        is_free = np.isin(table["parameter"], list(analysis.parameters))
        if not is_free.any():
            raise InputError("there is no bifurcation point, or no other parameter")
        count, point = table["point"].max(), self.point
        if point is None:
            point = analysis.summary["sensitivities"][0]["point"]
        if not 1 <= point <= count:
            raise InputError(f"there is no point {point}: the table has {counted(count, 'point')}")
        own = is_free & (table["point"] == point)
        return {column: table[column][own] for column in table.own_names} | {
            "place": table.named(name)[own]
        }


def _written(number: float) -> str:
    return f"{number:#.3g}".rstrip(".").replace("-", "−") if number else "0"
