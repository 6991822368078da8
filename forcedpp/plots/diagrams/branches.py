"""Branches of cycles along one parameter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np

from forcedpp.plots import palette
from forcedpp.plots.content import Pen, strokes
from forcedpp.plots.diagram import choose_variable
from forcedpp.plots.diagrams.bifurcations import Bifurcations, cycles_of
from forcedpp.plots.diagrams.circles import extents_of
from forcedpp.plots.diagrams.limit_sets import kind_of
from forcedpp.plots.selection import points_of

if TYPE_CHECKING:
    from forcedpp.plots.canvas import Canvas
    from forcedpp.results.reading import Analysis

# Unstable branches may run off to infinity. The axis shows them this far beyond the stable ones,
# in units of the range of those.
OVERHANG = 0.6


class Strands(NamedTuple):
    """The lines to draw: one for each phase of each branch."""

    where: np.ndarray
    branches: np.ndarray
    periods: np.ndarray
    stable: np.ndarray
    wanted: np.ndarray
    phases: np.ndarray


class Branches(Bifurcations):
    """Branches of cycles, solid where stable and dashed where not, with their bifurcations."""

    name = "branches"
    tables = ("branches",)
    source = "continue, with one varied parameter"

    state: str | None = None
    """The state or output on the vertical axis; by default the first state."""

    sample: Literal["strobe", "maximum", "range"] = "strobe"
    """Each point of a cycle; the state's greatest value in time; or its least and its greatest."""

    circles: bool = True
    """Show how far the invariant circles reach, if they were followed."""

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        """Suit the file's sweep, so that the branches are drawn over its orbit diagram."""
        results = analysis.results
        if "sweep" in results and results["sweep"].settings["sweep"].get("sample") == "maxima":
            return [cls(sample="maximum")]
        return [cls()]

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        state = choose_variable(self.state, analysis)
        return analysis.axes[0].name, f"maxima of {state}" if self.sample == "maximum" else state

    def _strands(self, analysis: Analysis) -> Strands:
        state, axis = choose_variable(self.state, analysis), analysis.axes[0].name
        # The strobe of an unforced flow is at the maxima of one state, and shows them all.
        at_maxima = "time_period" in analysis.table("branches").columns and state == (
            analysis.settings["continue"].get("maxima_of") or analysis.states[0]
        )
        if self.sample == "strobe" or (self.sample == "maximum" and at_maxima):
            table = analysis.table("orbits")
            rows, phases, heights = np.arange(table.shape[0]), table["phase"], table.named(state)
        else:
            table = analysis.table("branches")
            ends = ("max",) if self.sample == "maximum" else ("max", "min")
            phases, rows = np.divmod(np.arange(len(ends) * table.shape[0]), max(table.shape[0], 1))
            heights = np.concatenate([table[f"{state}_{end}"] for end in ends])
        branches = table["branch"][rows]
        return Strands(
            np.column_stack([table.named(axis)[rows], heights]),
            branches,
            table["period"][rows],
            table["stable"][rows],
            self.wanted(table, False)[rows],
            phases,
        )

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        strands, axis = self._strands(analysis), analysis.axes[0]
        canvas.window(0, axis.low, axis.high)
        where, branches, periods, stable, wanted, phases = strands
        shown = wanted & np.isfinite(where[:, 1])
        # A circle lies in the section, and does not show how far a flow goes between strobes.
        is_whole = self.sample == "strobe" or analysis.settings["model"]["kind"] == "map"
        has_circles = self.circles and is_whole and "circles" in analysis.tables
        if not (has_circles and self._extents(canvas, analysis) or shown.any()):
            canvas.remark(f"{canvas.plane[1]} has no value" if wanted.any() else "no branches")
            return
        linked = (np.diff(branches) == 0) & (np.diff(phases) == 0) & wanted[1:]
        solid = stable[1:] | stable[:-1]
        earlier = canvas.reach(1)
        for period in np.unique(periods[1:][linked]):
            colour = self.colour or canvas.colours.of(kind_of(period))
            own, words = linked & (periods[1:] == period), cycles_of(period)
            canvas.line(strokes(where, own & solid), Pen(colour, 1.4), level=3, meaning=words)
            canvas.key(self.entry(words), Pen(colour))
            if not self.attracting:
                pen, words = Pen(colour, 0.7, "dashed"), f"{words}, unstable"
                canvas.line(strokes(where, own & ~solid), pen, meaning=words)
        if (linked & ~solid).any() and not self.attracting:
            canvas.key("unstable", Pen(palette.GREY, 0.7, "dashed"))
        every = where[shown, 1] if shown.any() else earlier
        height = _limit_height(canvas, every, where[shown & stable, 1], earlier)
        if self.points:
            points = analysis.table("points")
            spans = np.array([axis.high - axis.low, height])
            places = _on_strands(analysis, strands, choose_variable(self.state, analysis))
            shown = self.wanted(points, True) & ((points["branch"] > 0) | has_circles)
            self.mark(canvas, points, places, shown, spans)

    def _extents(self, canvas: Canvas, analysis: Analysis) -> bool:
        """Draw how far the circles reach, and tell whether there are any."""
        table = analysis.table("circles")
        ends = extents_of(analysis, choose_variable(self.state, analysis))
        known = np.isfinite(ends[0]) & self.wanted(table, False)
        values, stable = table.named(analysis.axes[0].name)[known], table["stable"][known]
        linked, solid = np.diff(table["circle"][known]) == 0, stable[1:] | stable[:-1]
        colour, words = self.colour or canvas.colours.of("quasi-periodic"), "invariant circle"
        for heights in ends[1:] if self.sample == "maximum" else ends:
            where = np.column_stack([values, heights[known]])
            canvas.line(strokes(where, linked & solid), Pen(colour, 1.4), self.entry(words))
            if not self.attracting:
                pen, label = Pen(colour, 0.9, "dashed"), self.entry(f"{words}, unstable")
                canvas.line(strokes(where, linked & ~solid), pen, label)
        return bool(known.any())


def _on_strands(analysis: Analysis, strands: Strands, state: str) -> list[np.ndarray]:
    """Return where each bifurcation lies on each strand of its branch, the highest place first."""
    points, table, names = analysis.table("points"), analysis.table("branches"), analysis.states
    rows, found = (points_of(each, (analysis.axes[0].name, *names)) for each in (table, points))
    sizes, places = np.abs(rows).max(axis=0, initial=0) + np.finfo(float).tiny, []
    for i, (point, branch) in enumerate(zip(found, points["branch"], strict=True)):
        if not branch:
            places.append(_on_circle(analysis, state, points["circle"][i], point[0]))
            continue
        own = rows[table["branch"] == branch]
        if points["kind"][i] == "tangency":  # it lies between the rows of its saddle's branch
            places.append(
                _between_rows(strands.where[strands.branches == branch], own / sizes, point / sizes)
            )
            continue
        row = np.abs((own - point) / sizes).max(axis=1).argmin()
        where = strands.where[strands.branches == branch][row :: len(own)]
        places.append(where[(-where[:, 1]).argsort()])
    return places


def _between_rows(where: np.ndarray, rows: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Return the highest place of a branch's strands, at a point between two of its rows."""
    gaps = rows[:, 0] - point[0]
    misses = np.abs(rows[1:] + rows[:-1] - 2 * point).max(axis=1)
    row = int(np.where(gaps[1:] * gaps[:-1] <= 0, misses, np.inf).argmin())
    before, after = where[row :: len(rows)], where[row + 1 :: len(rows)]
    between = before + (after - before) * gaps[row] / ((gaps[row] - gaps[row + 1]) or 1)
    return between[[between[:, 1].argmax()]]


def _on_circle(analysis: Analysis, state: str, number: int, value: float) -> np.ndarray:
    table = analysis.table("circles")
    gaps = np.abs(table.named(analysis.axes[0].name) - value)
    row = np.where(table["circle"] == number, gaps, np.inf).argmin()
    return np.column_stack([[value, value], extents_of(analysis, state)[::-1, row]])


def _limit_height(
    canvas: Canvas, every: np.ndarray, stable: np.ndarray, earlier: np.ndarray
) -> float:
    """Keep branches that run far out from flattening the rest, and return the axis's height."""
    core = np.concatenate([stable, earlier])
    if not len(core) or np.ptp(core) == 0:
        return float(np.ptp(every)) or 1.0
    reach = OVERHANG * max(np.ptp(core), np.abs(core).max())
    low = max(min(every.min(), core.min()), core.min() - reach)
    high = min(max(every.max(), core.max()), core.max() + reach)
    if (every.min() < low or every.max() > high) and not canvas.logarithmic[1]:
        canvas.window(1, low - 0.03 * (high - low), high + 0.03 * (high - low))
    return float(high - low)
