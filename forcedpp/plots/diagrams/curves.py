"""Bifurcation curves in the plane of two parameters."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from forcedpp.plots import palette
from forcedpp.plots.canvas import part_of
from forcedpp.plots.content import Mark, Pen, stroke_rows, strokes
from forcedpp.plots.diagram import choose
from forcedpp.plots.diagrams.bifurcations import FAINT, Bifurcations, cycles_of
from forcedpp.plots.diagrams.families import Overlay, members_of
from forcedpp.plots.options import Assignments
from forcedpp.plots.selection import facts_of, index_near, points_of

if TYPE_CHECKING:
    from forcedpp.plots.canvas import Canvas
    from forcedpp.plots.options import Dashes
    from forcedpp.results.reading import Analysis, Table

SOLID: Dashes = "solid"
DASHED: Dashes = "dashed"
# The sign of the coefficient at which what is born is unstable.
SUBCRITICAL = {"flip": -1, "neimark-sacker": 1, "hopf": 1, "pitchfork": 1}
# Of the window. A curve has a row at each of its points and roots, so only rounding parts them.
SAME_PLACE = 1e-6
TAIL, BEYOND = 0.08, "goes on with no attractor"  # of the window: so much of that is drawn
# Of more curves than this only the parts with an attractor are drawn. Those of longer periods than
# the second number are then hairlines, and only the shortest period has its points marked.
CROWD, LONGEST_BOLD, HAIRLINE = 40, 2, 0.45


class Curves(Bifurcations):
    """Bifurcation curves: dashed where subcritical, and faint where no attractor is involved."""

    name = "curves"
    tables = ("curves",)
    source = "continue, with two varied parameters"

    unexplained: bool = False
    """Mark where the self-check saw the period change with no curve nearby."""
    full: bool = False
    """Draw all parts and points even of more than 40 curves."""
    at: Assignments = {}
    """Of a family, only the member at NAME=VALUE. By default all, or that of a chart beneath."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return tuple(axis.name for axis in analysis.axes[:2])

    def wanted(self, table: Table, by_kind: bool) -> np.ndarray:
        return super().wanted(table, by_kind) & self._of_member(table)

    def _of_member(self, table: Table) -> np.ndarray:
        rows = np.ones(table.shape, bool)
        for axis in table.analysis.axes[2:]:
            if axis.name in self.at:
                rows &= table.named(axis.name) == self.at[axis.name]
        return rows

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        for index, axis in enumerate(analysis.axes[:2]):
            canvas.window(index, axis.low, axis.high)
        self.model_copy(update={"at": self._held(canvas, analysis)})._draw(canvas, analysis)

    def _held(self, canvas: Canvas, analysis: Analysis) -> dict[str, float]:
        """Return the value of the family's member to draw, if only one, and say which it is."""
        if len(analysis.axes) < 3:  # `at` may be meant for another layer
            fixed = analysis.parameters.keys() - {axis.name for axis in analysis.axes}
            if self.at and not canvas.held:
                canvas.hold({name: analysis.parameters[name] for name in self.at if name in fixed})
            return {}
        name, values = analysis.axes[2].name, members_of(analysis)
        for each in self.at:
            choose(each, [name], "parameter of the family")
        if name in self.at:
            canvas.hold(held := {name: float(values[index_near(name, values, self.at[name])])})
            return held
        return {name: canvas.held[name]} if name in canvas.held else {}

    def _draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table = analysis.table("curves")
        wanted = self.wanted(table, True)
        if not wanted.any():
            canvas.remark("no curves")
            return
        is_crowded = not self.full and len(np.unique(table["curve"][wanted])) > CROWD
        if is_crowded and not self.attracting and table["attracting"][wanted].any():
            self.model_copy(update={"attracting": True})._draw(canvas, analysis)
            canvas.key("attractors only", None)
            return
        spans = np.array([axis.high - axis.low for axis in analysis.axes[:2]])
        overlay = (
            Overlay(canvas, analysis, self.colour) if analysis.axes[2:] and not self.at else None
        )
        if overlay:
            overlay.lines(table, wanted, self.attracting, self.label)
        else:
            self._lines(canvas, table, wanted, spans, is_crowded)
        if self.points:
            points = analysis.table("points")
            shown, places = self.wanted(points, False), points_of(points, canvas.plane)
            drawn = points_of(table, canvas.plane)[wanted]
            if is_crowded:
                shown &= points["period"] <= max(table["period"][wanted].min(), 1)
            if self.kinds:
                shown &= _among(places, drawn, spans)
            if overlay:
                overlay.marks(points, shown & (points["attracting"] | (not self.attracting)))
            else:
                self.mark(canvas, points, list(places[:, None]), shown, spans)
                self._roots(canvas, analysis.table("roots"), drawn, spans, is_crowded)
        if self.unexplained and "unexplained" in analysis.tables:
            gaps = analysis.table("unexplained")
            where = points_of(gaps, canvas.plane)[~gaps["coexisting"] & self._of_member(gaps)]
            canvas.marks(where, Mark(palette.BLACK, "x"), "unexplained")

    def _lines(
        self, canvas: Canvas, table: Table, wanted: np.ndarray, spans: np.ndarray, is_crowded: bool
    ) -> None:
        where = points_of(table, canvas.plane)
        kinds, periods, attracting = table["kind"], table["period"], table["attracting"]
        linked = (np.diff(table["curve"]) == 0) & wanted[1:]
        strong = attracting[1:] | attracting[:-1]
        coefficients = np.nan_to_num(table["coefficient"])
        signs = np.sign(coefficients[1:] + coefficients[:-1])
        subcritical = signs * [SUBCRITICAL.get(kind, 0) for kind in kinds[1:]] > 0
        facts = facts_of(table, ("kind", "period", "coefficient", "attracting"))

        def stroke(part: np.ndarray, pen: Pen, words: str, level: float) -> None:
            for dashes, drawn in (SOLID, part & ~subcritical), (DASHED, part & subcritical):
                about = part_of(facts, stroke_rows(drawn))
                line, look = strokes(where, drawn), replace(pen, dashes=dashes)
                canvas.line(line, look, meaning=words, level=level, facts=about)

        tails = _tails(where / spans, linked, strong) & self.attracting & (not is_crowded)
        shown = linked & (strong | (not self.attracting))
        for kind in palette.CURVES:
            for period in np.unique(periods[1:][shown & (kinds[1:] == kind)]):
                own = linked & (kinds[1:] == kind) & (periods[1:] == period)
                is_fine, words = (
                    is_crowded and period > LONGEST_BOLD,
                    f"{kind}, {cycles_of(period)}",
                )
                colour = self.colour or canvas.colours.of_curve(kind, int(period))
                pen = Pen(colour, HAIRLINE) if is_fine else Pen(colour)
                canvas.key(self.entry(words), pen)
                stroke(own & strong, pen, words, 3 - is_fine / 2)
                if not self.attracting:
                    stroke(own & ~strong, Pen(colour, 0.9, opacity=FAINT), words, 2)
                else:
                    canvas.line(
                        strokes(where, own & tails), Pen(colour, 0.8, "dotted"), meaning=BEYOND
                    )
        if (shown & subcritical).any():
            canvas.key("subcritical", Pen(palette.BLACK, dashes="dashed"))
        if tails.any():
            canvas.key(BEYOND, Pen(palette.BLACK, 0.8, "dotted"))
        if (linked & ~strong).any() and not self.attracting:
            canvas.key("no attractor", Pen(palette.BLACK, opacity=FAINT))

    def _roots(
        self, canvas: Canvas, roots: Table, drawn: np.ndarray, spans: np.ndarray, is_crowded: bool
    ) -> None:
        """Mark the roots at which a drawn curve ends."""
        where = points_of(roots, canvas.plane)
        reached = _among(where, drawn, spans) & (roots["attracting"] | (not is_crowded))
        reached &= self._of_member(roots)
        for point, label in zip(where[reached], roots["label"][reached], strict=True):
            canvas.marks(point, Mark(palette.BLACK, "square", 3), clipped=False, meaning=str(label))
            if self.labels:
                canvas.text(point, str(label), offset=(4, 6), size=7, align="left")


def _tails(places: np.ndarray, linked: np.ndarray, strong: np.ndarray) -> np.ndarray:
    """Return the segments just beyond those with an attractor, so that no curve ends in mid-air."""
    arc = np.cumsum(np.where(linked, np.linalg.norm(np.diff(places, axis=0), axis=1), 2 * TAIL))
    before = np.maximum.accumulate(np.where(linked & strong, arc, -np.inf))
    after = np.minimum.accumulate(np.where(linked & strong, arc, np.inf)[::-1])[::-1]
    return linked & ~strong & (np.minimum(arc - before, after - arc) < TAIL)


def _among(points: np.ndarray, rows: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Tell which points are among the rows of curves."""
    gaps = [np.abs((rows - point) / spans).max(axis=1).min() for point in points]
    return np.array(gaps) < SAME_PLACE
