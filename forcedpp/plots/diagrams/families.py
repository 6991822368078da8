"""The curves of a whole family on one set of axes: a colour for each member."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from forcedpp.config.spelling import spelt_values
from forcedpp.plots import palette
from forcedpp.plots.canvas import part_of
from forcedpp.plots.content import Mark, Pen, stroke_rows, strokes
from forcedpp.plots.diagrams.bifurcations import ABOUT_A_POINT, FAINT, POINTS, cycles_of
from forcedpp.plots.selection import facts_of, points_of

if TYPE_CHECKING:
    from collections.abc import Sequence

    from forcedpp.plots.canvas import Canvas
    from forcedpp.plots.options import Dashes
    from forcedpp.results.reading import Analysis, Table

Style = TypeVar("Style")

DASHES: tuple[Dashes, ...] = ("solid", "dashed", "dashdot", "dotted")  # for the kinds in turn
WIDTHS = (1.6, 0.95, 0.5)  # for the periods in turn


def members_of(analysis: Analysis) -> np.ndarray:
    """Return the values of a family's third parameter."""
    return np.array(analysis.settings["vary"][analysis.axes[2].name]["values"], float)


class Overlay:
    """Dashes tell the kinds of curve apart, and widths the periods."""

    def __init__(self, canvas: Canvas, analysis: Analysis, colour: str | None) -> None:
        self.canvas, self.name = canvas, analysis.axes[2].name
        self.colours = {
            value: colour or canvas.plain(i) for i, value in enumerate(members_of(analysis))
        }

    def lines(
        self, table: Table, wanted: np.ndarray, only_attracting: bool, label: str | None
    ) -> None:
        canvas, where = self.canvas, points_of(table, self.canvas.plane)
        kinds, periods, values = table["kind"][1:], table["period"][1:], table.named(self.name)[1:]
        strong = table["attracting"][1:] | table["attracting"][:-1]
        shown = (np.diff(table["curve"]) == 0) & wanted[1:] & (strong | (not only_attracting))
        # The kinds with the most of an attractor's curves get the plainest lines.
        present = [kind for kind in palette.CURVES if kind in kinds[shown]]
        present.sort(key=lambda kind: -len(np.unique(values[shown & strong & (kinds == kind)])))
        by_kind = _styled({kind: kinds == kind for kind in present}, DASHES)
        by_period = _styled({cycles_of(k): periods == k for k in np.unique(periods[shown])}, WIDTHS)
        facts = facts_of(table, ("kind", "period", "coefficient", "attracting"))
        keys: dict[str, Pen] = {}
        for value, colour in self.colours.items():
            own, member = shown & (values == value), spelt_values({self.name: value})
            keys[member if own.any() else f"{member}: no curves"] = Pen(colour, WIDTHS[0])
            for kind, period in product(by_kind, by_period):
                (dashes, of_kind), (width, of_period) = by_kind[kind], by_period[period]
                pen, part = Pen(colour, width, dashes), own & of_kind & of_period
                for look, drawn in (
                    (pen, part & strong),
                    (replace(pen, opacity=FAINT), part & ~strong),
                ):
                    more = {"meaning": f"{member}, {kind}, {period}", "level": 2 + look.opacity}
                    about = part_of(facts, stroke_rows(drawn))
                    canvas.line(strokes(where, drawn), look, None, facts=about, **more)
        keys |= {kind: Pen(palette.BLACK, dashes=style) for kind, (style, _) in by_kind.items()}
        keys |= {words: Pen(palette.BLACK, style) for words, (style, _) in by_period.items()}
        if (shown & ~strong).any():
            keys["no attractor"] = Pen(palette.BLACK, opacity=FAINT)
        for words, pen in keys.items():
            canvas.key(words if label is None else label, pen)

    def marks(self, table: Table, wanted: np.ndarray) -> None:
        where, facts = points_of(table, self.canvas.plane), facts_of(table, ABOUT_A_POINT)
        kinds, values, attracting = table["kind"], table.named(self.name), table["attracting"]
        for kind, (_, shape) in POINTS.items():
            if not (of_kind := wanted & (kinds == kind)).any():
                continue
            self.canvas.key(kind, Mark(palette.BLACK, shape, 4))
            for value, strong in product(self.colours, (True, False)):
                own = of_kind & (values == value) & (attracting == strong)
                mark = Mark(
                    self.colours[value], shape, 4.5, edge=0.7, opacity=1 if strong else FAINT
                )
                self.canvas.marks(where[own], mark, None, part_of(facts, own), meaning=kind)


def _styled(
    groups: dict[str, np.ndarray], styles: Sequence[Style]
) -> dict[str, tuple[Style, np.ndarray]]:
    """Give each group of rows a style. Those for which there is none left share the last."""
    names, last = list(groups), len(styles) - 1
    if len(names) > len(styles):
        rest = np.logical_or.reduce([groups[name] for name in names[last:]])
        words = " or ".join(names[last:]) if len(names) == last + 2 else f"{names[last]} and others"
        groups = {name: groups[name] for name in names[:last]} | {words: rest}
    return {name: (style, groups[name]) for name, style in zip(groups, styles, strict=False)}
