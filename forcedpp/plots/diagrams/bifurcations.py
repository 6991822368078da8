"""What the diagrams of branches and of curves share: filters, strokes and labelled points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from forcedpp.config.spelling import quoted, suggestion
from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import part_of
from forcedpp.plots.content import Mark, Shape
from forcedpp.plots.diagram import Styled
from forcedpp.plots.options import Integers, Names
from forcedpp.plots.selection import facts_of

if TYPE_CHECKING:
    from forcedpp.plots.canvas import Canvas
    from forcedpp.results.table import Table

# A point's short name, as MatCont and AUTO have it where they have one, and its marker.
POINTS: dict[str, tuple[str, Shape]] = {
    "fold": ("LP", "circle"),
    "flip": ("PD", "square"),
    "neimark-sacker": ("NS", "diamond"),
    "hopf": ("H", "diamond"),
    "transcritical": ("TC", "cross"),
    "pitchfork": ("PF", "plus"),
    "border-collision": ("BC", "lozenge"),
    "grazing": ("GR", "lozenge"),
    "cusp": ("CP", "up"),
    "generalized-flip": ("GPD", "square"),
    "chenciner": ("CH", "diamond"),
    "resonance-1:1": ("R1", "down"),
    "resonance-1:2": ("R2", "circle"),
    "resonance-1:3": ("R3", "left"),
    "resonance-1:4": ("R4", "right"),
    "fold-flip": ("LPPD", "cross"),
    "fold-neimark-sacker": ("LPNS", "plus"),
    "flip-neimark-sacker": ("PDNS", "plus"),
    "double-neimark-sacker": ("NSNS", "plus"),
    "bogdanov-takens": ("BT", "circle"),
    "generalized-hopf": ("GH", "diamond"),
    "fold-hopf": ("ZH", "plus"),
    "double-hopf": ("HH", "plus"),
    "tangency": ("HT", "star"),
    "circle-doubling": ("CD", "up"),
    "circle-fold": ("CF", "down"),
    "circle-branch-point": ("CB", "left"),
    "circle-neimark-sacker": ("CNS", "right"),
}
FILLS: dict[str, Literal["solid", "white", "half"]] = {"subcritical": "white", "degenerate": "half"}
ABOUT_A_POINT = ("kind", "period", "criticality", "coefficient", "second_coefficient", "attracting")
FEW_POINTS = 12  # of more, only those that involve an attractor have their names written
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
    """Write a short name beside each point; of many, only beside those with an attractor."""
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
        kinds, attracting, senses = table["kind"], table["attracting"], table["criticality"]
        rows, facts = rows & (attracting | (not self.attracting)), facts_of(table, ABOUT_A_POINT)
        for kind, (short, shape) in POINTS.items():
            for sense in np.unique(senses[rows & (kinds == kind)])[::-1]:
                name = (f"{short}: " if self.labels else "") + ", ".join(
                    filter(None, [kind, sense])
                )
                for colour, part in (palette.BLACK, attracting), (palette.GREY, ~attracting):
                    own = (rows & (kinds == kind) & (senses == sense) & part)[owners]
                    mark = Mark(colour, shape, 4, FILLS.get(sense, "solid"), edge=0.7)
                    canvas.marks(every[own], mark, name, part_of(facts, owners[own]))
        named = rows & self.labels & (attracting | (rows.sum() <= FEW_POINTS))
        written: list[np.ndarray] = []
        for row in sorted(np.flatnonzero(named), key=lambda row: not attracting[row]):
            if all(np.abs((where[row] - other) / spans).max() > CROWDED for other in written):
                written.append(where[row])
                colour = palette.BLACK if attracting[row] else palette.GREY
                canvas.text(where[row], POINTS[kinds[row]][0], offset=(0, 7), size=7, colour=colour)


def cycles_of(period: int) -> str:
    return f"period {period}" if period else "equilibrium"
