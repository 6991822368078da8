"""Stable and unstable manifolds of saddles, with the saddles and what the branches run into."""

from typing import Any, Literal

import numpy as np
from pydantic import PositiveFloat

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Mark, Pen, broken
from forcedpp.plots.diagram import Depth, StateDiagram, choose
from forcedpp.plots.diagrams.limit_sets import kind_of, set_colour
from forcedpp.plots.options import Integers, Names
from forcedpp.plots.selection import points_of
from forcedpp.results.reading import Analysis, Table

ARROW_AT = 0.12  # of the picture's size along a branch, or halfway along one that is shorter
SHORTEST_WITH_ARROW = 0.08  # of the picture's size: an arrowhead would hide a shorter branch
MOST_ARROWS = 12  # for one manifold
CUT_SHORT = ("length", "points", "periods", "stalled")  # stops at which a branch goes on unseen
OTHER_SIDE = {"+": -1, "-": 1, None: 0}
MANY_POINTS = 6  # cycles with more in view get smaller marks


def mark_cycle(
    canvas: Canvas, points: np.ndarray, colour: str, label: str, size: float | None, **look: Any
) -> None:
    size = size or (5.0 if canvas.visible(points).sum() <= MANY_POINTS else 3.0)
    canvas.marks(points, Mark(colour, size=size, edge=size / 5, **look), label)


class SaddleDiagram(StateDiagram):
    """What the diagrams of saddles share."""

    source = "manifolds"
    saddles: Names | None = None
    """Only the saddles with these names."""
    periods: Integers | None = None
    """Only those with these periods."""

    def chosen(self, analysis: Analysis) -> dict[str, int]:
        """Return the saddles to show, each with its position among them all."""
        table = analysis.table("saddles")
        periods = dict(zip(table["saddle"].tolist(), table["period"].tolist(), strict=True))
        for name in self.saddles or ():
            choose(name, list(periods), "saddle")
        chosen = {
            name: position
            for position, (name, period) in enumerate(periods.items())
            if name in (self.saddles or periods) and period in (self.periods or [period])
        }
        if not chosen:
            known = ", ".join(map(str, sorted(set(periods.values()))))
            raise InputError(f"no saddle has these periods; there are {known or 'no saddles'}")
        return chosen


class Manifolds(SaddleDiagram):
    """Stable and unstable manifolds, with their saddles, their crossings and where they end."""

    name = "manifolds"
    tables = ("manifolds", "saddles")
    depth = Depth.LINES
    kind: Literal["stable", "unstable"] | None = None
    """Only the manifolds of this kind."""
    side: Literal["+", "-"] | None = None
    """Only the branches on this side of each saddle."""
    marks: bool = True
    """Whether to mark the saddles."""
    size: PositiveFloat | None = None
    """The size of those marks, in points."""
    limits: bool = True
    """Whether to show the sets on which the unstable branches end."""
    crossings: bool = True
    """Whether to mark the transversal crossings of stable and unstable manifolds."""
    arrows: bool = True
    """Whether to show the direction of motion."""
    tips: bool = True
    """Whether to mark where a branch was cut short."""

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        chosen, table = self.chosen(analysis), analysis.table("manifolds")
        points, names, kinds = points_of(table, canvas.plane), table["saddle"], table["kind"]
        wanted = table["side"] != OTHER_SIDE[self.side]
        pieces, planar = table["piece"], "stable" in kinds
        _frame_the_region(canvas, analysis, points[wanted & np.isin(names, list(chosen))])
        saddles = analysis.table("saddles")
        for name, position in chosen.items():
            for kind in [self.kind] if self.kind else ["stable", "unstable"]:
                rows = wanted & (names == name) & (kinds == kind)
                colour = self.colour or _colour(canvas, position, kind, planar)
                if canvas.visible(points[rows]).any():
                    label = self.entry(f"{kind} manifold of {name}")
                    canvas.line(broken(points[rows], pieces[rows]), Pen(colour, 0.9), label)
                    if self.arrows:
                        _arrows(canvas, points[rows], pieces[rows], colour, kind == "stable")
                    if self.tips:
                        self._tips(canvas, analysis.table("manifold_branches"), name, kind, colour)
            if self.marks:
                rows = saddles["saddle"] == name
                label = f"{name}, saddle of period {saddles['period'][rows][0]}"
                label = f"{name}, saddle" if "interval" in analysis.summary else label
                colour = self.colour or _colour(canvas, position, "unstable", planar)
                cycle = points_of(saddles, canvas.plane)[rows]
                label = label if self.label is None else ""
                mark_cycle(canvas, cycle, colour, label, self.size, shape="square", fill="white")
        if self.limits and self.kind != "stable" and "limits" in analysis.tables:
            _draw_limits(canvas, analysis, list(chosen))
        if self.crossings and not self.kind and "crossings" in analysis.tables:
            _draw_crossings(canvas, analysis.table("crossings"), list(chosen))

    def _tips(self, canvas: Canvas, tips: Table, saddle: str, kind: str, colour: str) -> None:
        rows = (
            (tips["saddle"] == saddle) & (tips["kind"] == kind) & np.isin(tips["stop"], CUT_SHORT)
        )
        rows &= tips["side"] != OTHER_SIDE[self.side]
        points = points_of(tips, canvas.plane)[rows]
        if shown := int(canvas.visible(points).sum()):
            mark = Mark(colour, "diamond", 4 if shown <= MANY_POINTS else 2, "white", edge=0.7)
            canvas.marks(points, mark, meaning="branch cut short", level=3.5)
            canvas.key("branch cut short", Mark(palette.GREY, "diamond", 4, "white", edge=0.7))


def _colour(canvas: Canvas, position: int, kind: str, planar: bool) -> str:
    """Where there are both kinds, unstable manifolds are warm and stable ones cold."""
    if not planar:
        return canvas.plain(position)
    warm = (palette.VERMILION, palette.ORANGE, palette.PURPLE, palette.WINE)
    cold = (palette.BLUE, palette.GREEN, palette.SKY, palette.INDIGO)
    return canvas.plain(position, cold if kind == "stable" else warm)


def _frame_the_region(canvas: Canvas, analysis: Analysis, points: np.ndarray) -> None:
    """Keep to the region along the axes on which a branch runs out of it."""
    for axis, name in enumerate(canvas.plane):
        low, high = analysis.summary["region"][name]
        values = points[:, axis]
        leaves = len(values) and (values.min() < low or values.max() > high)
        if leaves and canvas.limits[axis] is None and not canvas.logarithmic[axis]:
            margin = 0.02 * (high - low)
            canvas.limits[axis] = low - margin, high + margin


def _arrows(
    canvas: Canvas, points: np.ndarray, pieces: np.ndarray, colour: str, inwards: bool
) -> None:
    shown = canvas.visible(points)
    spans = zip(canvas.limits, np.ptp(points[shown], axis=0), strict=True)
    size = np.array([limit[1] - limit[0] if limit else span or 1.0 for limit, span in spans])
    arrows = []
    for piece in np.unique(pieces[shown]):
        rows = np.flatnonzero(shown & (pieces == piece))
        rows = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)[0]
        arc = np.cumsum(np.linalg.norm(np.diff(points[rows], axis=0) / size, axis=1))
        if len(arc) and arc[-1] >= SHORTEST_WITH_ARROW:
            at = rows[np.searchsorted(arc, min(ARROW_AT, arc[-1] / 2))]
            arrows.append(points[[at + 1, at] if inwards else [at, at + 1]])
    if len(arrows) <= MOST_ARROWS:
        for tail, head in arrows:
            canvas.arrowhead(tail, head, colour)


def _draw_limits(canvas: Canvas, analysis: Analysis, saddles: list[str]) -> None:
    fates, limits = analysis.table("fates"), analysis.table("limits")
    points, numbers = points_of(limits, canvas.plane), limits["limit"]
    reached = fates["limit"][np.isin(fates["saddle"], saddles)]
    for number in np.intersect1d(reached, numbers):
        rows = numbers == number
        period, regime = limits["period"][rows][0], limits["regime"][rows][0]
        if not limits["attracting"][rows][0]:
            continue
        kind = kind_of(period * (regime != "equilibrium"), regime)
        colour = set_colour(
            canvas.colours, analysis, number, kind, points_of(limits, analysis.states)[rows]
        )
        if period:
            what = "sink" if regime == "equilibrium" else f"sink of period {period}"
            mark_cycle(canvas, points[rows], colour, f"A{number}, {what}", None)
        else:
            canvas.cloud(points[rows], colour, f"A{number}, {regime}", size=0.9, level=1.5)


def _draw_crossings(canvas: Canvas, table: Table, saddles: list[str]) -> None:
    rows = table["transversal"] & np.isin(table["unstable"], saddles)
    rows &= np.isin(table["stable"], saddles)
    points = points_of(table, canvas.plane)[rows]
    canvas.marks(points, Mark(palette.BLACK, size=2), "crossing", level=3)
