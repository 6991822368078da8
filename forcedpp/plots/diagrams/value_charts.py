"""Charts of one number over two parameters: an exponent, the rotation number, or any column."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize, TwoSlopeNorm
from pydantic import PositiveInt

from forcedpp.errors import InputError
from forcedpp.plots import style
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth
from forcedpp.plots.options import Interval
from forcedpp.plots.selection import Own, Sheet, SweepDiagram, column_called
from forcedpp.results.reading import Analysis

NO_VALUE = "#B0B0B0"
SCALE_QUANTILE = 0.02  # exponents fall to minus infinity at superstable cycles: ignore the tail


class NumberChart(SweepDiagram):
    """What the charts of a number share."""

    tables = ("sweep",)
    depth = Depth.BACKGROUND

    scale: Interval | None = None
    """The values at the two ends of the colour scale."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return self.free(analysis, 2)

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return ()

    def paint(
        self, canvas: Canvas, sheet: Sheet, values: np.ndarray, label: str, norm: Any, colours: str
    ) -> Any:
        """Fill the cells and return the colour bar. Infinite values take the scale's ends."""
        below, above = (values < norm.vmin).any(), (values > norm.vmax).any()
        extend = ("neither", "min", "max", "both")[int(below) + 2 * int(above)]
        cmap = colormaps[colours].with_extremes(bad=NO_VALUE)
        clipped = np.clip(values, norm.vmin, norm.vmax).astype(np.float32)
        image = canvas.cells(sheet.x, sheet.y, clipped, cmap=cmap, norm=norm)
        canvas.haloes = True
        if np.isnan(values).any():
            canvas.remark("grey: no value")
        return canvas.colour_bar(image, label, extend=extend)


class LyapunovChart(NumberChart):
    """A Lyapunov exponent over two parameters: blue where negative, red where positive."""

    name = "lyapunov-chart"

    exponent: PositiveInt = 1
    """Which exponent, counting from the largest."""

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        sheet = self.chart_sheet(canvas, analysis)
        values = sheet.numbers(exponent_column(analysis, self.exponent))
        low, high = self.scale or _scale_about_zero(values[np.isfinite(values)])
        norm = TwoSlopeNorm(0, low, high) if low < 0 < high else Normalize(low, high)
        which = "largest Lyapunov exponent" if self.exponent == 1 else f"exponent {self.exponent}"
        bar = self.paint(canvas, sheet, values, which, norm, style.DIVERGING)
        if low < 0 < high:
            ticks = [low, low / 2, 0, high / 2, high]
            bar.set_ticks(ticks, labels=[f"{tick:.2g}".replace("-", "−") for tick in ticks])


class RotationChart(NumberChart):
    """The rotation number over two parameters. Tongues are the areas of one colour."""

    name = "rotation-chart"

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        sheet = self.chart_sheet(canvas, analysis)
        values = sheet.numbers(column_called(sheet.table, "rotation_number"))
        norm = Normalize(*(self.scale or (0, 0.5)))
        bar = self.paint(canvas, sheet, values, "rotation number", norm, style.SEQUENTIAL)
        if self.scale is None:
            fractions = [(1, 6), (1, 5), (1, 4), (1, 3), (2, 5), (1, 2)]
            labels = ["0", *(f"{p}/{q}" for p, q in fractions)]
            bar.set_ticks([0, *(p / q for p, q in fractions)], labels=labels)


class ValueChart(NumberChart):
    """Any numeric column of the sweep over two parameters, such as a state's minimum."""

    name = "value-chart"

    column: str | None = None
    """The column, such as x_min or kaplan_yorke. By default, the mean of the first state."""

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        sheet = self.chart_sheet(canvas, analysis)
        header = self.column or f"{analysis.states[0]}_mean"
        values = sheet.numbers(column_called(sheet.table, header))
        finite = values[np.isfinite(values)]
        scale = self.scale or ((finite.min(), finite.max()) if len(finite) else (0, 1))
        self.paint(canvas, sheet, values, header, Normalize(*scale), style.SEQUENTIAL)


def exponent_column(analysis: Analysis, number: int) -> Own:
    if f"lyapunov_{number}" not in analysis.table("sweep").own_names:
        setting = "largest" if number == 1 else "spectrum"
        raise InputError(
            f"this sweep has no exponent {number}. With `lyapunov: {setting}` under `sweep` it"
            f" has {'the first' if number == 1 else 'one for each state'}."
        )
    return Own(f"lyapunov_{number}")


def _scale_about_zero(values: np.ndarray) -> tuple[float, float]:
    """Return ends for the scale such that noise about zero stays white, and does not look red."""
    if not values.any():
        return -1.0, 1.0
    low, high = float(np.quantile(values, SCALE_QUANTILE)), float(values.max())
    least = max(abs(low), abs(high), 1e-12) / 5
    return min(low, -least), max(high, least)
