"""Charts of one number over two parameters: an exponent, the rotation number, or any column."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import PositiveInt

from forcedpp.errors import InputError
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth
from forcedpp.plots.options import Interval
from forcedpp.plots.palette import DIVERGING, Scale
from forcedpp.plots.selection import Own, Sheet, SweepDiagram, column_called, verdict_columns
from forcedpp.results.reading import Analysis

SCALE_QUANTILE = 0.02  # exponents fall to minus infinity at superstable cycles: ignore the tail
UNBOUNDED = (Own("damping_time"), Own("transient_period"))  # at bifurcations, and critical damping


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

    def paint(self, canvas: Canvas, sheet: Sheet, values: np.ndarray, scale: Scale) -> None:
        """Fill the cells, beside a colour bar. Infinite values take the scale's ends."""
        exceeded = bool((values < scale.low).any()), bool((values > scale.high).any())
        scale, verdicts = replace(scale, exceeded=exceeded), verdict_columns(sheet.table.analysis)
        canvas.cells(
            sheet.x,
            sheet.y,
            np.clip(values, scale.low, scale.high),
            lambda: {**sheet.facts(*verdicts)(), **self.own_facts(scale, values)},
            scale=scale,
        )
        canvas.colour_bar(scale)
        canvas.haloes = True
        if np.isnan(values).any():
            canvas.remark("grey: no value")

    def own_facts(self, scale: Scale, values: np.ndarray) -> dict[str, np.ndarray]:
        return {scale.label: values}


class LyapunovChart(NumberChart):
    """A Lyapunov exponent over two parameters: blue where negative, red where positive."""

    name = "lyapunov-chart"

    exponent: PositiveInt = 1
    """Which exponent, counting from the largest."""

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        sheet = self.chart_sheet(canvas, analysis)
        values = sheet.numbers(exponent_column(analysis, self.exponent))
        low, high = self.scale or scale_about_zero(values[np.isfinite(values)])
        which = "largest Lyapunov exponent" if self.exponent == 1 else f"exponent {self.exponent}"
        scale = Scale(which, low, high, DIVERGING)
        if low < 0 < high:
            marked = (low, low / 2, 0, high / 2, high)
            ticks = tuple((tick, f"{tick:.2g}".replace("-", "−")) for tick in marked)
            scale = replace(scale, centred=True, ticks=ticks)
        self.paint(canvas, sheet, values, scale)

    def own_facts(self, scale: Scale, values: np.ndarray) -> dict[str, np.ndarray]:
        """The exponents are part of every verdict."""
        return {}


class RotationChart(NumberChart):
    """The rotation number over two parameters. Tongues are the areas of one colour."""

    name = "rotation-chart"

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        sheet = self.chart_sheet(canvas, analysis)
        values = sheet.numbers(column_called(sheet.table, "rotation_number"))
        fractions = [(1, 6), (1, 5), (1, 4), (1, 3), (2, 5), (1, 2)]
        ticks = () if self.scale else ((0, "0"), *((p / q, f"{p}/{q}") for p, q in fractions))
        low, high = self.scale or (0, 0.5)
        self.paint(canvas, sheet, values, Scale("rotation number", low, high, ticks=ticks))


class ValueChart(NumberChart):
    """Any numeric column of the sweep over two parameters, such as a state's minimum."""

    name = "value-chart"

    column: str | None = None
    """The column, such as x_min or kaplan_yorke. By default, the mean of the first state."""
    label: str | None = None
    """Text in place of the column's name beside the colour bar."""
    spacing: Literal["linear", "log"] | None = None
    """Of the colours. By default it is log for damping_time and transient_period alone."""

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        sheet = self.chart_sheet(canvas, analysis)
        header = self.column or f"{analysis.states[0]}_mean"
        values = sheet.numbers(column := column_called(sheet.table, header))
        finite = values[np.isfinite(values)]
        least = self.scale[0] if self.scale else finite.max(initial=0)
        if self.spacing == "log" and least <= 0:
            raise InputError("logarithmic colours need values and a scale that are above 0")
        is_log = self.spacing == "log" or (not self.spacing and column in UNBOUNDED and least > 0)
        finite = finite[finite > 0] if is_log else finite
        low, high = self.scale or ((finite.min(), finite.max()) if len(finite) else (0, 1))
        scale = Scale(self.label or header, float(low), float(high), logarithmic=bool(is_log))
        self.paint(canvas, sheet, values, scale)


def exponent_column(analysis: Analysis, number: int) -> Own:
    if f"lyapunov_{number}" not in analysis.table("sweep").own_names:
        setting = "largest" if number == 1 else "spectrum"
        raise InputError(
            f"this sweep has no exponent {number}. With `lyapunov: {setting}` under `sweep` it"
            f" has {'the first' if number == 1 else 'one for each state'}."
        )
    return Own(f"lyapunov_{number}")


def scale_about_zero(values: np.ndarray) -> tuple[float, float]:
    """Return ends for the scale such that noise about zero stays white, and does not look red."""
    if not values.any():
        return -1.0, 1.0
    low, high = float(np.quantile(values, SCALE_QUANTILE)), float(values.max())
    least = max(abs(low), abs(high), 1e-12) / 5
    return min(low, -least), max(high, least)
