"""The attractors of a census, in state space."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots import style
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth, StateDiagram, choose
from forcedpp.plots.options import Assignments, Integers
from forcedpp.plots.selection import index_near
from forcedpp.results.reading import Analysis, Table

# More attractors than this are drawn, but left out of the legend.
MOST_KEYS = 16
# Another layer may mark the same sink, and must not hide the colour that ties it to its basin.
ABOVE_MARKS = 4.5


class Attractors(StateDiagram):
    """Each attractor in a colour of its own, with its share of the starts."""

    name = "attractors"
    tables = ("attractors", "attractor_points")
    source = "attractors, with at most one varied parameter"
    depth = Depth.CLOUD

    attractors: Integers | None = None
    """Only the attractors with these numbers."""
    at: Assignments = {}
    """For a census along a parameter, the value to show, as NAME=VALUE. By default, the middle."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        if len(analysis.states) == 1 and not self.states:
            return (analysis.states[0], "attractor number")
        return super().plane(analysis)

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return () if varied_in(analysis) else (cls(),)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table, members = analysis.table("attractors"), analysis.table("attractor_points")
        rows, present = np.ones(len(table), bool), np.ones(len(members), bool)
        for name, value in self._value(analysis).items():
            canvas.remark(f"{name} = {value:.6g}")
            rows, present = table.named(name) == value, members.named(name) == value
        numbers, owners, kinds = table["attractor"], members["attractor"], kinds_in(table)
        columns = [members.named(name) for name in canvas.plane if name in analysis.states]
        if len(columns) == 1:
            columns.append(owners)
            canvas.window(1, 0.5, numbers.max(initial=1) + 0.5)
            canvas.whole_numbers_upwards()
        points = np.column_stack(columns).astype(float)
        canvas.reserve_colours(0 if self.colour else int(numbers[rows].max(initial=0)))
        for row in np.flatnonzero(rows & wanted(numbers, self.attractors)):
            number, period = int(numbers[row]), table.read("period", int(row))
            share = 100 * table.read("basin_fraction", int(row))
            label = f"{number}: {kinds[row]}, {share:.1f} %" if number <= MOST_KEYS else None
            label = self.entry(label)
            own, colour = points[present & (owners == number)], self.colour or colour_of(number)
            if kinds[row] == "limit cycle":
                canvas.line(np.vstack([own, own[:1]]), colour, label)
            elif period or kinds[row] == "equilibrium":
                size = float(np.clip(9 / max(canvas.visible(own).sum(), 1) ** 0.2, 2.5, 6))
                edge = {"markeredgecolor": "white", "markeredgewidth": size / 14}
                canvas.marks(own, colour, label, markersize=size, zorder=ABOVE_MARKS, **edge)
            else:
                canvas.cloud(own, colour, label)

    def _value(self, analysis: Analysis) -> dict[str, float]:
        varied = varied_in(analysis)
        if self.at and not varied:
            raise InputError("'at' is for a census along a parameter")
        for name in self.at:
            choose(name, varied, "varied parameter")
        nearest = {}
        for name in varied:
            values = analysis.table("census").named(name)
            nearest[name] = float(values[index_near(name, values, self.at.get(name))])
        return nearest


def varied_in(analysis: Analysis) -> tuple[str, ...]:
    """Return the parameters that the census varied, which need not be all of `vary`."""
    return analysis.table("census").user_names


def colour_of(number: int) -> str:
    """Return the colour that an attractor has in every diagram."""
    return style.colour(number - 1)


def kinds_in(table: Table) -> np.ndarray:
    """Return a few words on what each attractor is."""
    if "time_period" in table.own_names:
        return np.where(table["regime"] == "periodic", "limit cycle", table["regime"])
    cycles = np.char.add("period ", table["period"].astype(str))
    return np.where(table["period"] > 0, cycles, table["regime"])


def wanted(numbers: np.ndarray, chosen: Sequence[int] | None) -> np.ndarray:
    for number in chosen or ():
        if number not in numbers:
            count = numbers.max(initial=0)
            raise InputError(f"there is no attractor {number}: the census found {count}")
    return np.isin(numbers, chosen or numbers)
