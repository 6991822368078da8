"""Bifurcation curves in the plane of two parameters."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.lines import Line2D

from forcedpp.plots import style
from forcedpp.plots.diagrams.bifurcations import FAINT, Bifurcations, cycles_of, strokes
from forcedpp.plots.selection import points_of

if TYPE_CHECKING:
    from forcedpp.plots.canvas import Canvas
    from forcedpp.results.reading import Analysis, Table

# Each kind has a family of colours, which its periods take in turn.
COLOURS = {
    "flip": (style.VERMILION, style.ORANGE, style.WINE, style.PURPLE),
    "fold": (style.GREEN, "#004D26", style.OLIVE, "#5FB236"),
    "neimark-sacker": (style.BLUE, style.SKY, style.INDIGO, "#00838F"),
    "hopf": ("#4B0092",),
    "transcritical": (style.BLACK, "#555555"),
    "pitchfork": ("#7A4A1E", "#B08050"),
    "border-collision": ("#E0218A", "#F48FB1"),
}
# The sign of the coefficient at which what is born is unstable.
SUBCRITICAL = {"flip": -1, "neimark-sacker": 1, "hopf": 1, "pitchfork": 1}
# Of the window. A curve has a row at each of its points and roots, so only rounding parts them.
SAME_PLACE = 1e-6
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

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return tuple(axis.name for axis in analysis.axes)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        for index, axis in enumerate(analysis.axes):
            canvas.window(index, axis.low, axis.high)
        table = analysis.table("curves")
        wanted = self.wanted(table, True)
        if not wanted.any():
            canvas.remark("no curves")
            return
        is_crowded = not self.full and len(np.unique(table["curve"][wanted])) > CROWD
        if is_crowded and not self.attracting and table["attracting"][wanted].any():
            self.model_copy(update={"attracting": True}).draw(canvas, analysis)
            canvas.key("attractors only", Line2D([], [], linestyle=""))
            return
        self._lines(canvas, analysis, wanted, is_crowded)
        if self.points:
            points = analysis.table("points")
            shown, places = self.wanted(points, False), points_of(points, canvas.plane)
            drawn = points_of(table, canvas.plane)[wanted]
            spans = np.array([axis.high - axis.low for axis in analysis.axes])
            if is_crowded:
                shown &= points["period"] <= max(table["period"][wanted].min(), 1)
            if self.kinds:
                shown &= _among(places, drawn, spans)
            self.mark(canvas, points, list(places[:, None]), shown, spans)
            self._roots(canvas, analysis.table("roots"), drawn, spans, is_crowded)
        if self.unexplained and "unexplained" in analysis.tables:
            gaps = analysis.table("unexplained")
            where = points_of(gaps, canvas.plane)
            canvas.marks(where[~gaps["coexisting"]], style.BLACK, "unexplained", marker="x")

    def _lines(
        self, canvas: Canvas, analysis: Analysis, wanted: np.ndarray, is_crowded: bool
    ) -> None:
        table = analysis.table("curves")
        where = points_of(table, canvas.plane)
        kinds, periods, attracting = table["kind"], table["period"], table["attracting"]
        linked = (np.diff(table["curve"]) == 0) & wanted[1:]
        strong = attracting[1:] | attracting[:-1]
        coefficients = np.nan_to_num(table["coefficient"])
        signs = np.sign(coefficients[1:] + coefficients[:-1])
        subcritical = signs * [SUBCRITICAL.get(kind, 0) for kind in kinds[1:]] > 0
        for kind, colours in COLOURS.items():
            for rank, period in enumerate(np.unique(periods[kinds == kind])):
                own = linked & (kinds[1:] == kind) & (periods[1:] == period)
                colour = self.colour or colours[rank % len(colours)]
                is_fine = is_crowded and period > LONGEST_BOLD
                look: dict[str, Any] = {"linewidth": HAIRLINE} if is_fine else {}
                if (own & (strong | (not self.attracting))).any():
                    label = self.entry(f"{kind}, {cycles_of(period)}")
                    canvas.key(label, Line2D([], [], color=colour, **look))
                for dashes, part in (("-", own & ~subcritical), ("--", own & subcritical)):
                    canvas.line(
                        strokes(where, part & strong),
                        colour,
                        linestyle=dashes,
                        zorder=3 - is_fine / 2,
                        **look,
                    )
                    if not self.attracting:
                        faint = strokes(where, part & ~strong)
                        canvas.line(faint, colour, linestyle=dashes, alpha=FAINT, linewidth=0.9)
        if (linked & subcritical & (strong | (not self.attracting))).any():
            canvas.key("subcritical", Line2D([], [], color=style.BLACK, linestyle="--"))
        if (linked & ~strong).any() and not self.attracting:
            canvas.key("no attractor", Line2D([], [], color=style.BLACK, alpha=FAINT))

    def _roots(
        self, canvas: Canvas, roots: Table, drawn: np.ndarray, spans: np.ndarray, is_crowded: bool
    ) -> None:
        """Mark the roots at which a drawn curve ends."""
        where = points_of(roots, canvas.plane)
        reached = _among(where, drawn, spans) & (roots["attracting"] | (not is_crowded))
        for point, label in zip(where[reached], roots["label"][reached], strict=True):
            canvas.marks(point, style.BLACK, marker="s", markersize=3, clip_on=False)
            if self.labels:
                canvas.text(point, label, offset=(4, 6), fontsize=7, ha="left")


def _among(points: np.ndarray, rows: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Tell which points are among the rows of curves."""
    gaps = [np.abs((rows - point) / spans).max(axis=1).min() for point in points]
    return np.array(gaps) < SAME_PLACE
