"""The periodic orbits that a search found."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth, StateDiagram
from forcedpp.plots.options import Integers
from forcedpp.results.reading import Analysis

MARKERS: dict[str, dict[str, Any]] = {
    "sink": {"marker": "o", "markeredgecolor": "white", "markeredgewidth": 0.4},
    "saddle": {"marker": "x", "markeredgewidth": 1.2},
    "source": {"marker": "o", "markerfacecolor": "white"},
    "neutral": {"marker": "D", "markerfacecolor": "none"},
}
# Up to this many cycles each have a colour of their own; more are coloured by period.
FEW_CYCLES = 10


class Cycles(StateDiagram):
    """Periodic orbits: sinks as dots, saddles as crosses, sources as rings."""

    name = "cycles"
    tables = ("cycles", "cycle_points")
    source = "cycles"
    depth = Depth.MARKS

    periods: Integers | None = None
    """Only these periods. The equilibria of an unforced flow have the period 0."""
    cycles: Integers | None = None
    """Only the cycles with these numbers."""
    stability: Literal["all", "stable", "unstable"] = "all"
    """Only the stable cycles, or only the others."""
    size: float | None = None
    """The size of the marks, in points. By default they are smaller where they are many."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        if len(analysis.states) == 1 and not self.states:
            return (analysis.states[0], "period of the cycle")
        return super().plane(analysis)

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return (cls(),) if len(analysis.table("cycles")) else ()

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table, members = analysis.table("cycles"), analysis.table("cycle_points")
        numbers, periods, kinds = table["cycle"], table["period"], table["kind"]
        chosen, owners = self._chosen(analysis), members["cycle"]
        columns = [members.named(name) for name in canvas.plane if name in analysis.states]
        if len(columns) == 1:
            columns.append(members["period"])
            canvas.whole_numbers_upwards()
        points = np.column_stack(columns).astype(float)
        shown = canvas.visible(points) & np.isin(owners, numbers[chosen])
        if "time_period" in table.own_names:  # limit cycles are lines, and not marks
            shown &= members["period"] == 0
        size = self.size or float(np.clip(14 / max(shown.sum(), 1) ** 0.22, 1.8, 6))
        groups = numbers if chosen.sum() <= FEW_CYCLES else periods
        for group in np.unique(groups[chosen]):
            colour = self.colour or canvas.next_colour()
            for kind, look in MARKERS.items():
                alike = chosen & (groups == group) & (kinds == kind)
                if not alike.any():
                    continue
                period, own = int(periods[alike][0]), np.isin(owners, numbers[alike])
                words = f"period {period}, {kind}" if period else f"equilibrium, {kind}"
                label = self.entry(f"{words} (cycle {group})" if groups is numbers else words)
                if period and "time_period" in table.own_names:
                    breaks = np.flatnonzero(members["point"][own] == 0)
                    loops = np.insert(points[own], breaks, np.nan, axis=0)
                    canvas.line(loops, colour, label, linestyle="-" if kind == "sink" else "--")
                else:
                    canvas.marks(points[own], colour, label, markersize=size, **look)

    def _chosen(self, analysis: Analysis) -> np.ndarray:
        table = analysis.table("cycles")
        if not len(table):
            raise InputError("the search found no cycle, so there is none to draw")
        chosen = np.ones(len(table), bool)
        for column, wanted in (("period", self.periods), ("cycle", self.cycles)):
            if wanted:
                chosen &= np.isin(table[column], wanted)
        if self.stability != "all":
            chosen &= table["stable"] == (self.stability == "stable")
        if not chosen.any():
            found = ", ".join(map(str, np.unique(table["period"])))
            raise InputError(f"no cycle fits these options. The periods found are: {found}")
        return chosen
