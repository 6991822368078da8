"""The periodic orbits that a search found."""

from collections.abc import Sequence
from itertools import product
from typing import Annotated, Any, Literal, Self

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots.canvas import Canvas, part_of
from forcedpp.plots.content import Mark, Pen
from forcedpp.plots.diagram import Depth, StateDiagram
from forcedpp.plots.diagrams.limit_sets import kind_of, set_colour
from forcedpp.plots.options import Commas, Integers
from forcedpp.plots.selection import facts_of, points_of
from forcedpp.results.reading import Analysis, Table

Type = Literal["sink", "saddle", "source", "neutral", "flip", "regular", "focus"]
MARKS: dict[str, dict[str, Any]] = {
    "sink": {"fill": "rimmed", "edge": 0.4},
    "saddle": {"shape": "x", "edge": 1.2},
    "source": {"fill": "white"},
    "neutral": {"shape": "diamond", "fill": "none"},
}
# Up to this many cycles can each be told from the others; more share the colours of their periods.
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
    types: Annotated[tuple[Type, ...], Commas] | None = None
    """Only these types. The last three are saddles, by their largest multiplier: negative,
    positive or complex."""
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
        columns = [members.named(name) for name in canvas.plane if name in analysis.variables]
        if len(columns) == 1:
            columns.append(members["period"])
            canvas.counts_upwards = True
        points = np.column_stack(columns).astype(float)
        shown = canvas.visible(points) & np.isin(owners, numbers[chosen])
        if "time_period" in table.own_names:  # limit cycles are lines, and not marks
            shown &= members["period"] == 0
        size = self.size or float(np.clip(14 / max(shown.sum(), 1) ** 0.22, 1.8, 6))
        is_few, states = chosen.sum() <= FEW_CYCLES, points_of(members, analysis.states)
        groups = numbers if is_few else periods
        for period in () if self.colour else np.unique(periods[chosen]):
            canvas.colours.of(kind_of(period))  # spare colours must keep clear of these
        moduli = [f"modulus_{k}" for k in range(1, len(analysis.states) + 1)]
        facts = facts_of(table, ["cycle", "kind", "period", "time_period", *moduli])
        for group, (kind, look) in product(np.unique(groups[chosen]), MARKS.items()):
            if not (alike := chosen & (groups == group) & (kinds == kind)).any():
                continue
            period, own = int(periods[alike][0]), np.isin(owners, numbers[alike])
            words = f"period {period}, {kind}" if period else f"equilibrium, {kind}"
            label = self.entry(f"{words} (cycle {group})" if is_few else words)
            colour = self.colour or (
                set_colour(canvas.colours, analysis, group, kind_of(period), states[own], kind)
                if is_few
                else canvas.colours.of(kind_of(period))
            )
            if period and "time_period" in table.own_names:
                breaks = np.flatnonzero(members["point"][own] == 0)
                loops = np.insert(points[own], breaks, np.nan, axis=0)
                canvas.line(
                    loops, Pen(colour, dashes="solid" if kind == "sink" else "dashed"), label
                )
            else:
                about = part_of(facts, np.searchsorted(numbers, owners[own]))
                canvas.marks(points[own], Mark(colour, size=size, **look), label, about)

    def _chosen(self, analysis: Analysis) -> np.ndarray:
        table = analysis.table("cycles")
        if not len(table):
            raise InputError("the search found no cycle, so there is none to draw")
        chosen = np.ones(len(table), bool)
        for column, wanted in (("period", self.periods), ("cycle", self.cycles)):
            if wanted:
                chosen &= np.isin(table[column], wanted)
        if self.types:
            chosen &= np.isin(table["kind"], self.types) | np.isin(_saddle_types(table), self.types)
        if self.stability != "all":
            chosen &= table["stable"] == (self.stability == "stable")
        if not chosen.any():
            found = ", ".join(
                f"{period} ({', '.join(np.unique(table['kind'][table['period'] == period]))})"
                for period in np.unique(table["period"])
            )
            raise InputError(f"no cycle fits these options. The periods found are: {found}")
        return chosen


def _saddle_types(table: Table) -> np.ndarray:
    """Return the type of each saddle, as `manifolds.saddles` knows it, and "" for other cycles."""
    error = table["real_1_error"] if "real_1_error" in table.own_names else 0
    real = np.where(table["real_1"] < 0, "flip", "regular")
    types = np.where(np.abs(table["imaginary_1"]) > error, "focus", real)
    return np.where(table["kind"] == "saddle", types, "")
