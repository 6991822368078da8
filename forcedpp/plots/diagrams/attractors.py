"""The attractors of a census, in state space."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Mark, Pen
from forcedpp.plots.diagram import Depth, StateDiagram, choose
from forcedpp.plots.diagrams.limit_sets import (
    MOST_KEYS,
    attractor_colours,
    kinds_in,
    log_spaced,
    varied_in,
    wanted,
)
from forcedpp.plots.options import Assignments, Integers
from forcedpp.plots.selection import index_near
from forcedpp.results.reading import Analysis

# Another layer may mark the same sink, and must not hide the colour that ties it to its basin.
ABOVE_MARKS = 4.5
FEW_COLOURS = 8  # more attractors than this have their numbers written beside them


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

    def logarithmic(self, analysis: Analysis) -> set[str]:
        return log_spaced(analysis)

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return () if varied_in(analysis) else (cls(),)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table, members = analysis.table("attractors"), analysis.table("attractor_points")
        rows, present = np.ones(len(table), bool), np.ones(len(members), bool)
        for name, value in self._value(analysis).items():
            canvas.hold({name: value})
            rows, present = table.named(name) == value, members.named(name) == value
        numbers, owners, kinds = table["attractor"], members["attractor"], kinds_in(table)
        columns = [members.named(name) for name in canvas.plane if name in analysis.variables]
        if len(columns) == 1:
            columns.append(owners)
            canvas.window(1, 0.5, numbers.max(initial=1) + 0.5)
            canvas.counts_upwards = True
        points = np.column_stack(columns).astype(float)
        colours = (
            [self.colour] * len(table)
            if self.colour
            else attractor_colours(canvas.colours, analysis)
        )
        shown = np.flatnonzero(rows & wanted(numbers, self.attractors))
        for rank, row in enumerate(shown):
            number, period = int(numbers[row]), table.read("period", int(row))
            share = 100 * table.read("basin_fraction", int(row))
            label = f"{number}: {kinds[row]}, {share:.1f} %" if rank < MOST_KEYS else None
            label = self.entry(label)
            own, colour = points[present & (owners == number)], str(colours[row])
            if kinds[row] == "limit cycle":
                canvas.line(np.vstack([own, own[:1]]), Pen(colour), label)
            elif period or kinds[row] == "equilibrium":
                size = float(np.clip(9 / max(canvas.visible(own).sum(), 1) ** 0.2, 2.5, 6))
                mark = Mark(colour, size=size, fill="rimmed", edge=size / 14)
                canvas.marks(own, mark, label, level=ABOVE_MARKS)
            else:
                canvas.cloud(own, colour, label)
            if len(shown) > FEW_COLOURS and not self.colour and canvas.visible(own).any():
                canvas.text(own[canvas.visible(own)][0], str(number), size=7, offset=(7, 5))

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
