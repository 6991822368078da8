"""An invasion along one parameter, or over two, with its thresholds."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Self

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas, part_of
from forcedpp.plots.content import LevelSets, Mark, Pen, Readings, Rug, Rule
from forcedpp.plots.diagram import Depth, Styled
from forcedpp.plots.diagrams.limit_sets import MOST_KEYS
from forcedpp.plots.diagrams.value_charts import scale_about_zero
from forcedpp.plots.diagrams.values import FEW_VALUES
from forcedpp.plots.options import Interval
from forcedpp.plots.palette import DIVERGING, Scale
from forcedpp.plots.selection import GridDiagram, Own, Sheet, facts_of
from forcedpp.results.layout import start_column
from forcedpp.results.reading import Analysis, Table

WORDS = {"growth_rate": "growth rate", "reproduction_number": "R0"}
LEVELS = {"growth_rate": 0.0, "reproduction_number": 1.0}
AVERAGED = "averaged_reproduction_number"
BY_AVERAGES = "from averaged rates"
THRESHOLD = Pen(palette.GREEN, 2.6)  # wide, so that it shows beside a transcritical curve on it
# The error is drawn where it is more than this share of the range of the values.
VISIBLE_ERROR = 2e-3
# The colours of R0 end at this factor from 1, or those near the threshold could not be told apart.
MOST_FACTOR = 100.0
# The leading digits of R0's ticks. The first set that gives enough of them is taken.
ROUND_DIGITS = ((1, 2, 5), (1, 1.5, 2, 3, 5, 7))
FEWEST_TICKS = 4


class InvasionDiagram(GridDiagram):
    """What the diagrams of an invasion share."""

    tables = ("invasibility", "invasion")
    source = "invasion, with something varied"
    grid = "invasibility"

    value: Literal["growth_rate", "reproduction_number"] | None = None
    """What is shown. By default R0, if the run had new_cases."""
    averaged: bool = True
    """Whether R0 from averaged rates is shown beside R0, dashed."""

    def column(self, analysis: Analysis) -> str:
        has_numbers = "reproduction_number_max" in analysis.table(self.grid).own_names
        if self.value == "reproduction_number" and not has_numbers:
            raise InputError("this run has no R0: give `new_cases` under `invasion`")
        return self.value or ("reproduction_number" if has_numbers else "growth_rate")

    def rows_in(
        self, analysis: Analysis, name: str, count: int
    ) -> tuple[Table, np.ndarray, np.ndarray]:
        """Return a list, which of its rows lie in the picture's cut, and their places there."""
        table, starts = analysis.table(name), [a.name for a in analysis.axes if a.target == "start"]

        def varied(name: str) -> np.ndarray:
            return table[start_column(name)] if name in starts else table.named(name)

        chosen = np.ones(len(table), bool)
        for held, (_, value) in self.held(analysis, count).items():
            chosen &= varied(held) == value
        if name == "thresholds":
            chosen &= np.isin(table["along"], self.free(analysis, count))
        places = np.column_stack([varied(free) for free in self.free(analysis, count)])
        return table, np.flatnonzero(chosen), places[chosen]


class InvasionCurve(InvasionDiagram, Styled):
    """A rare group's R0 or growth rate along one parameter, on each resident, with thresholds."""

    name = "invasion"

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return (*self.free(analysis, 1), WORDS[self.column(analysis)])

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return (cls(),) if len(analysis.axes) == 1 else ()

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        column = self.column(analysis)
        grid = np.unique(analysis.table(self.grid).axes[canvas.plane[0]])
        self.cut(canvas, analysis, 1)
        canvas.window(0, grid[0], grid[-1])
        canvas.add(Rule(LEVELS[column], Pen(palette.GREY, 0.6), level=1))
        table, rows, places = self.rows_in(analysis, "invasion", 1)
        self._residents(canvas, column, table, rows, grid, np.searchsorted(grid, places[:, 0]))
        values = table[column][rows]
        for lacks, words, colour in (
            (np.isnan(values), "no value", palette.WINE),
            (np.isinf(values), "off the scale", palette.BLACK),
        ):
            if lacks.any():
                canvas.add(Rug(places[lacks, 0], Mark(colour, "bar")), words, Mark(colour, "bar"))
        facts = facts_of(table, ("regime", "period", *WORDS, AVERAGED), slice(None))
        spots, firsts = np.unique(places[:, 0], return_index=True)
        canvas.add(Readings(spots, facts=part_of(facts, rows[firsts])))
        if "thresholds" in analysis.tables:
            table, rows, places = self.rows_in(analysis, "thresholds", 1)
            points = np.column_stack([places, np.full(len(rows), LEVELS[column])])
            facts = part_of(facts_of(table, ("kind", "error", "grows"), slice(None)), rows)
            canvas.marks(points, Mark(palette.BLACK, size=6, fill="white"), "threshold", facts)

    def _residents(
        self,
        canvas: Canvas,
        column: str,
        table: Table,
        rows: np.ndarray,
        grid: np.ndarray,
        slots: np.ndarray,
    ) -> None:
        """Draw a line for each attractor among these rows, which lie at such slots of the grid."""
        numbers, values, errors, averaged = (
            table[name][rows] for name in ("attractor", column, f"{column}_error", AVERAGED)
        )
        visible = VISIBLE_ERROR * np.ptp(np.r_[values[np.isfinite(values)], LEVELS[column]])
        has_twin = self.averaged and column == "reproduction_number"
        has_twin = has_twin and bool((np.abs(averaged - values) > visible).any())
        shown, colour = np.unique(numbers[numbers > 0]).tolist(), palette.GREY

        def line(heights: np.ndarray, own: np.ndarray) -> np.ndarray:
            points = np.column_stack([grid, np.full(len(grid), np.nan)])
            points[slots[own], 1] = np.where(np.isfinite(heights[own]), heights[own], np.nan)
            return points

        for number in shown:
            own, colour = numbers == number, self.colour or canvas.next_colour()
            words = f"resident {number}" if len(shown) > 1 and number <= MOST_KEYS else None
            mark = Mark(colour, size=3) if len(grid) < FEW_VALUES or own.sum() == 1 else None
            entry = self.entry(words)
            canvas.line(line(values, own), Pen(colour), entry, mark=mark, meaning=WORDS[column])
            wide = own & (errors > visible)
            bars = _bars(grid[slots[wide]], values[wide], errors[wide])
            canvas.line(bars, Pen(colour, 0.7, opacity=0.5), meaning="error")
            if has_twin:
                canvas.line(line(averaged, own), Pen(colour, 0.9, "dashed"), meaning=BY_AVERAGES)
        if has_twin:
            canvas.key(
                BY_AVERAGES, Pen(palette.GREY if len(shown) > 1 else colour, dashes="dashed")
            )


class InvasionChart(InvasionDiagram):
    """A rare group's R0 or growth rate over two parameters: red where it invades, else blue."""

    name = "invasion-chart"
    depth = Depth.BACKGROUND

    resident: Literal["easiest", "hardest"] = "easiest"
    """Where residents coexist: show the one that is easiest to invade, or the hardest."""
    scale: Interval | None = None
    """The values at the two ends of the colour scale."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        self.column(analysis)
        return self.free(analysis, 2)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        sheet, column = self.sheet(canvas, analysis), self.column(analysis)
        end = "max" if self.resident == "easiest" else "min"
        values = sheet.numbers(Own(f"{column}_{end}"))
        with np.errstate(divide="ignore"):
            shades = values if column == "growth_rate" else np.log10(values)
        scale = self._scale(column, shades[np.isfinite(shades)])
        scale = replace(
            scale, exceeded=(bool((shades < scale.low).any()), bool((shades > scale.high).any()))
        )
        facts = sheet.facts(
            "residents", "invaded", *(f"{name}_{end}" for name in (*WORDS, AVERAGED))
        )
        canvas.cells(sheet.x, sheet.y, np.clip(shades, scale.low, scale.high), facts, scale=scale)
        canvas.colour_bar(scale)
        canvas.remark("grey: no value" * bool(np.isnan(values).any()))
        canvas.remark(
            f"the {self.resident} resident to invade"
            * bool((sheet.numbers(Own("residents")) > 1).any())
        )
        if "thresholds" in analysis.tables:
            self._thresholds(canvas, analysis)
        if self.averaged and column == "reproduction_number":
            _averaged_threshold(canvas, sheet, sheet.numbers(Own(f"{AVERAGED}_{end}")), values)
        canvas.haloes = True

    def _scale(self, column: str, shades: np.ndarray) -> Scale:
        """The colours of R0 are even in its logarithm, and `shades` has that."""
        is_rate = column == "growth_rate"
        low, high = scale_about_zero(shades)
        if self.scale and not is_rate and self.scale[0] <= 0:
            raise InputError(
                "the colours of R0 are even in its logarithm, so 'scale' must be above 0"
            )
        if self.scale:
            low, high = self.scale if is_rate else np.log10(self.scale).tolist()
        elif not is_rate:
            low, high = np.clip([low, high], *np.log10([1 / MOST_FACTOR, MOST_FACTOR])).tolist()
        is_centred = low < 0 < high
        marked = [low, low / 2, 0, high / 2, high] if is_centred else np.linspace(low, high, 5)
        named = {tick: tick if is_rate else 10**tick for tick in marked}
        for digits in () if is_rate else ROUND_DIGITS:
            numbers = [digit * 10.0**power for power in range(-2, 3) for digit in digits]
            rounds = {math.log10(r): r for r in numbers if low <= math.log10(r) <= high}
            if len(rounds) >= FEWEST_TICKS:
                named = rounds
                break
        ticks = tuple((float(at), f"{value:.3g}".replace("-", "−")) for at, value in named.items())
        return Scale(WORDS[column], low, high, DIVERGING, is_centred, ticks)

    def _thresholds(self, canvas: Canvas, analysis: Analysis) -> None:
        table, rows, places = self.rows_in(analysis, "thresholds", 2)
        grids = [np.unique(analysis.table(self.grid).axes[name]) for name in canvas.plane]
        is_crossing, is_upright = (
            table["kind"][rows] == "crossing",
            table["along"][rows] == canvas.plane[1],
        )
        line, alone = _through_cells(places[is_crossing], is_upright[is_crossing], grids)
        canvas.line(line, THRESHOLD, "threshold")
        canvas.marks(alone, Mark(THRESHOLD.colour, size=3, edge=0), meaning="threshold", level=1)
        unsure = Mark(palette.WINE, size=2.5, edge=0)
        canvas.marks(places[~is_crossing], unsure, "a jump, or not located", level=1)


def _bars(places: np.ndarray, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    heights = np.column_stack([values - errors, values + errors, np.full(len(values), np.nan)])
    return np.column_stack([places.repeat(3), heights.ravel()])


def _averaged_threshold(
    canvas: Canvas, sheet: Sheet, averaged: np.ndarray, values: np.ndarray
) -> None:
    """Draw where averaged rates put the threshold, if that is elsewhere."""
    is_wrong = ((averaged > 1) != (values > 1)) & ~np.isnan(averaged + values)
    if is_wrong.any() and min(averaged.shape) > 1 and np.nanmin(averaged) < 1 < np.nanmax(averaged):
        across, up, pen = (
            np.argsort(sheet.x),
            np.argsort(sheet.y),
            Pen(palette.BLACK, 1.0, "dashed"),
        )
        level = LevelSets(
            sheet.x[across], sheet.y[up], averaged[np.ix_(across, up)], (1.0,), pen, level=1
        )
        canvas.add(level, BY_AVERAGES, pen)


def _through_cells(
    points: np.ndarray, is_upright: np.ndarray, grids: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Join points on a grid's lines through each cell that has just two, and return those left.

    `is_upright` marks those on a line along the second axis.
    """
    cells: dict[tuple[int, int], list[int]] = defaultdict(list)
    corners = np.column_stack(
        [
            np.searchsorted(grid, values, "right") - 1
            for grid, values in zip(grids, points.T, strict=True)
        ]
    )
    for row, ((i, j), upright) in enumerate(
        zip(corners.tolist(), is_upright.tolist(), strict=True)
    ):
        cells[i, j].append(row)
        cells[i - upright, j - (not upright)].append(row)
    pairs = np.array([rows for rows in cells.values() if len(rows) == 2], int).reshape(-1, 2)
    segments = np.concatenate([points[pairs], np.full((len(pairs), 1, 2), np.nan)], axis=1)
    return segments.reshape(-1, 2), np.delete(points, pairs.ravel(), axis=0)
