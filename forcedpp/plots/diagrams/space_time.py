"""All the elements of an array against time, as a field of colour."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field

from forcedpp.errors import InputError
from forcedpp.plots.arrays import class_ticks
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth, Diagram, choose, choose_variable
from forcedpp.plots.diagrams.orbits import MOST_LINES, natural_length
from forcedpp.plots.options import Interval, Names
from forcedpp.plots.palette import Scale
from forcedpp.plots.selection import Own, read, runs_of
from forcedpp.results.arrays import by_array, whole_name
from forcedpp.results.reading import Analysis

NATURAL_ARRAYS = 3


class SpaceTime(Diagram):
    """The elements of an array against time, with their values as colours."""

    name = "space-time"
    tables = ("simulate", "series")
    source = "simulate"
    depth = Depth.BACKGROUND

    states: Names | None = None
    """The array of states or outputs, or some of its elements. By default, the first array."""
    orbit: int | None = None
    """Which orbit, by its number in the table `simulate`. By default, the first."""
    length: float | None = Field(default=None, gt=0)
    """How much time is shown, from the start of the series. By default, all."""
    scale: Interval | None = None
    """The values at the ends of the colour bar, as LOW,HIGH."""
    spacing: Literal["linear", "log"] = "linear"
    """Of the colours."""

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        long = [group for group in by_array(analysis.variables).values() if len(group) > MOST_LINES]
        length = natural_length(analysis)
        return [cls(states=tuple(group), length=length) for group in long[:NATURAL_ARRAYS]]

    def _elements(self, analysis: Analysis) -> list[str]:
        arrays = [group for group in by_array(analysis.variables).values() if len(group) > 1]
        names = [choose_variable(name, analysis) for name in self.states or (arrays or [[]])[0]]
        if len(names) < 2 or len(by_array(names)) > 1:
            raise InputError(f"the diagram '{self.name}' needs two or more elements of one array")
        return names

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return "t", f"element of {whole_name(self._elements(analysis)[0])}"

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        names, table = self._elements(analysis), analysis.table("series")
        runs = runs_of(table, "orbit")
        if not runs:
            raise InputError("there is no series to show: every orbit ended early")
        number = int(choose(self.orbit and str(self.orbit) or None, list(map(str, runs)), "orbit"))
        canvas.remark(f"orbit {number}" * (len(runs) > 1))
        rows = slice(runs[number][0].start, runs[number][-1].stop)
        # An event has two rows at one time, of which the first ends a whole step.
        times, firsts = np.unique(read(table, Own("t"), rows), return_index=True)
        times = times[times <= times[0] + (self.length or np.inf)]
        shown = canvas.strides(0, times)
        picked = firsts[: len(times)][shown]
        values = np.column_stack([read(table, name, rows)[picked] for name in names])
        is_log = self.spacing == "log"
        finite = values[np.isfinite(values) & ((values > 0) | (not is_log))]
        low, high = self.scale or ((finite.min(), finite.max()) if len(finite) else (0, 1))
        if is_log and low <= 0:
            raise InputError("logarithmic colours need values and a scale that are above 0")
        exceeded = bool((finite < low).any()), bool((finite > high).any())
        word = whole_name(names[0])
        scale = Scale(word, float(low), float(high), exceeded=exceeded, logarithmic=is_log)
        canvas.cells(times[shown], np.arange(1.0, len(names) + 1), values, scale=scale)
        canvas.colour_bar(scale)
        canvas.categories = class_ticks(names)
        canvas.window(0, times[0], times[-1])
        canvas.window(1, 0.5, len(names) + 0.5)
