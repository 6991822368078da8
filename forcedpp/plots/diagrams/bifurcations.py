"""What the diagrams of branches and of curves share: filters, strokes and labelled points."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from forcedpp.config.spelling import quoted, suggestion
from forcedpp.errors import InputError
from forcedpp.plots import style
from forcedpp.plots.diagram import Styled
from forcedpp.plots.options import Integers, Names

if TYPE_CHECKING:
    from forcedpp.plots.canvas import Canvas
    from forcedpp.results.table import Table

# A point's short name, as MatCont and AUTO have it where they have one, and its marker.
POINTS = {
    "fold": ("LP", "o"),
    "flip": ("PD", "s"),
    "neimark-sacker": ("NS", "D"),
    "hopf": ("H", "D"),
    "transcritical": ("TC", "X"),
    "pitchfork": ("PF", "P"),
    "border-collision": ("BC", "d"),
    "cusp": ("CP", "^"),
    "generalized-flip": ("GPD", "s"),
    "chenciner": ("CH", "D"),
    "resonance-1:1": ("R1", "v"),
    "resonance-1:2": ("R2", "o"),
    "resonance-1:3": ("R3", "<"),
    "resonance-1:4": ("R4", ">"),
    "fold-flip": ("LPPD", "X"),
    "fold-neimark-sacker": ("LPNS", "P"),
    "flip-neimark-sacker": ("PDNS", "P"),
    "double-neimark-sacker": ("NSNS", "P"),
    "bogdanov-takens": ("BT", "o"),
    "generalized-hopf": ("GH", "D"),
    "fold-hopf": ("ZH", "P"),
    "double-hopf": ("HH", "P"),
}
FAINT = 0.3  # the opacity of what involves no attractor
CROWDED = 0.045  # a label this near an earlier one, as a share of the axes, is left out


class Bifurcations(Styled):
    """The options of both diagrams."""

    kinds: Names | None = None
    """Only these kinds of bifurcation."""
    periods: Integers | None = None
    """Only these periods."""
    points: bool = True
    """Mark the bifurcation points."""
    labels: bool = True
    """Write a short name beside each point that involves an attractor."""
    attracting: bool = False
    """Leave out all that involves no attractor."""

    def wanted(self, table: Table, by_kind: bool) -> np.ndarray:
        for kind in self.kinds or ():
            if kind not in POINTS:
                raise InputError(f"unknown kind {quoted(kind)}.{suggestion(kind, list(POINTS))}")
        wanted = np.ones(table.shape, bool)
        if self.periods:
            wanted &= np.isin(table["period"], self.periods)
        if self.kinds and by_kind:
            wanted &= np.isin(table["kind"], self.kinds)
        return wanted

    def mark(
        self,
        canvas: Canvas,
        table: Table,
        places: list[np.ndarray],
        rows: np.ndarray,
        spans: np.ndarray,
    ) -> None:
        """Mark the chosen rows of `points` at all their places, and label each at its first.

        `spans` are the sizes of the axes.
        """
        if not places:
            return
        every, where = np.concatenate(places), np.array([each[0] for each in places])
        owners = np.repeat(np.arange(len(places)), [len(each) for each in places])
        kinds, attracting = table["kind"], table["attracting"]
        for kind, (short, marker) in POINTS.items():
            look: dict[str, Any] = {"marker": marker, "markersize": 4, "markeredgewidth": 0.7}
            name = f"{short}: {kind}" if self.labels else kind
            chosen = rows & (kinds == kind)
            canvas.marks(every[(chosen & attracting)[owners]], style.BLACK, name, **look)
            if not self.attracting:
                faint = every[(chosen & ~attracting)[owners]]
                canvas.marks(faint, style.GREY, name, mfc="white", **look)
        written: list[np.ndarray] = []
        for row in (rows & attracting & self.labels).nonzero()[0]:
            if all(np.abs((where[row] - other) / spans).max() > CROWDED for other in written):
                written.append(where[row])
                canvas.text(where[row], POINTS[kinds[row]][0], offset=(0, 7), fontsize=7)


def strokes(points: np.ndarray, drawn: np.ndarray) -> np.ndarray:
    """Return a line through the segments that are `drawn`, broken by NaN between them."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], drawn, [0]]).astype(int)))
    gap = np.full((1, points.shape[1]), np.nan)

    def parts() -> Iterator[np.ndarray]:
        for first, last in edges.reshape(-1, 2):
            yield from (points[first : last + 1], gap)

    return np.concatenate([gap[:0], *parts()])


def cycles_of(period: int) -> str:
    return f"period {period}" if period else "equilibrium"
