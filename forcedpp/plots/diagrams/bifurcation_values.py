"""The bifurcations along one parameter, as lines across a picture of something else."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Line, Pen
from forcedpp.plots.diagram import Depth
from forcedpp.plots.diagrams.bifurcations import CROWDED, FAINT, POINTS, Bifurcations, cycles_of
from forcedpp.results.reading import Analysis

REACH = 3  # a line goes on for so many of the picture's heights, to be cut off by its frame
LABEL_AT = 0.93  # of the way along a line


class BifurcationValues(Bifurcations):
    """A line at each bifurcation along one parameter, to lie on another diagram."""

    name = "bifurcation-values"
    tables = ("branches", "points")
    source = "continue, with one varied parameter"
    depth = Depth.MARKS

    axis: Literal["x", "y"] = "x"
    """The axis that has the parameter."""

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return ()

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        if len(analysis.axes) != 1:
            raise InputError(f"the diagram '{self.name}' needs a continuation along one parameter")
        return (analysis.axes[0].name, "")[:: 1 if self.axis == "x" else -1]

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table, (varied,), along = analysis.table("points"), analysis.axes, "xy".index(self.axis)
        if not len(canvas.reach(along)):
            canvas.window(along, varied.low, varied.high)
            canvas.window(1 - along, *_extent(canvas, 1 - along))
        window = _extent(canvas, along)
        if varied.low > window[0] or varied.high < window[1]:
            canvas.remark(f"bifurcations sought from {varied.low:.4g} to {varied.high:.4g}")
        values, attracting = table.named(varied.name), table["attracting"]
        rows = self.wanted(table, True) & (attracting | (not self.attracting))
        rows &= (window[0] <= values) & (values <= window[1])
        ends = _between(canvas, 1 - along, np.array([-REACH, 1 + REACH, LABEL_AT]))
        kinds, periods, written = table["kind"], table["period"], list[float]()
        for row in sorted(np.flatnonzero(rows), key=lambda row: not attracting[row]):
            short, is_strong = POINTS[kinds[row]][0], attracting[row]
            pen = Pen(self.colour or palette.BLACK, 0.8, "dashed", 1 if is_strong else FAINT)
            *line, place = np.column_stack([np.full(3, values[row]), ends])[:, :: 1 - 2 * along]
            words = f"{short}: " * self.labels + f"{kinds[row]}, {cycles_of(periods[row])}"
            if canvas.haloes and is_strong:
                canvas.add(Line(np.array(line), Pen(palette.WHITE, 2), guide=True, level=1.4))
            label = self.entry(words if is_strong else "with no attractor")
            canvas.add(Line(np.array(line), pen, guide=True, level=1.5, meaning=words), label, pen)
            share = _share(canvas, along, values[row])
            if self.labels and is_strong and all(abs(share - s) > CROWDED for s in written):
                written.append(share)
                canvas.text(place, short, size=7, offset=(0, 6) if along else (8, 0))


def _extent(canvas: Canvas, axis: int) -> tuple[float, float]:
    """Return what the picture shows of an axis so far."""
    reach = canvas.shown(axis)
    if not len(reach) or reach[0] == reach[1]:
        middle = float(reach[0]) if len(reach) and reach[0] else 1.0
        return middle - abs(middle) / 2, middle + abs(middle) / 2
    low, high = reach.tolist()
    return (high / 10 if canvas.logarithmic[axis] and low <= 0 else low), high


def _between(canvas: Canvas, axis: int, shares: np.ndarray) -> np.ndarray:
    low, high = _extent(canvas, axis)
    return low * (high / low) ** shares if canvas.logarithmic[axis] else low + shares * (high - low)


def _share(canvas: Canvas, axis: int, value: float) -> float:
    places = np.array([*_extent(canvas, axis), value])
    low, high, place = np.log(places) if canvas.logarithmic[axis] else places
    return float((place - low) / (high - low))
