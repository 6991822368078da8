"""Diagrams of simulated orbits: time series, phase portrait and strobe section."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field

from forcedpp.errors import InputError
from forcedpp.plots import style
from forcedpp.plots.arrows import arrowhead
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth, Diagram, StateDiagram, Styled, choose
from forcedpp.plots.options import Integers, Names
from forcedpp.plots.selection import Own, rows_of
from forcedpp.plots.thinning import FEW_POINTS, Blocks, enveloped, extent, remembered
from forcedpp.results.reading import Analysis

MOST_KEYS = 8  # a legend of more orbits than this helps nobody
MOST_STEMS = 200  # a map's series has room for a dot at each step up to this many
NATURAL_STEPS = 100  # a map's whole series is a solid band
FLATTENED = 10  # on an axis this many times its range, a state looks like a flat line
ARROW_AT = 0.2  # of the picture's size along a path: clear of the ring at its start

Where = dict[str | Own, Any]


class OrbitChoice(Diagram):
    """What the diagrams of `fpp simulate` share."""

    source: ClassVar[str] = "simulate"
    orbits: Integers | None = None
    """Which orbits, by their numbers in the table `simulate`. By default, all."""
    verdict: bool = False
    """Whether to add the orbits' regimes and periods to the title."""

    def chosen(self, canvas: Canvas, analysis: Analysis) -> Iterator[tuple[Where, str | None]]:
        """Yield for each orbit the condition on rows, and a name if it needs one."""
        table = analysis.table("simulate")
        known = [str(number) for number in table["orbit"]]
        numbers = [choose(str(k), known, "orbit") for k in self.orbits or known]
        for number in numbers:
            if self.verdict and len(numbers) <= MOST_KEYS:
                row = known.index(number)
                regime, period = str(table["regime"][row]), table["period"][row]
                canvas.remark(f"period {period}" if regime == "periodic" else regime)
            name = f"orbit {number}" if 1 < len(numbers) <= MOST_KEYS else None
            yield {Own("orbit"): int(number)}, name


class Series(OrbitChoice, Styled):
    """States against time."""

    name = "series"
    tables = ("simulate", "series")

    states: Names | None = None
    """The states to show. By default, the first six."""
    apart: bool = False
    """Whether each state after the first gets a strip of its own beneath."""
    length: float | None = Field(default=None, gt=0)
    """How much time is shown, from the start of the series. By default, all."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return "t", ", ".join(self._states(analysis)[: 1 if self.apart else None])

    def beneath(self, analysis: Analysis) -> Sequence[Diagram]:
        alone = {"apart": False, "verdict": False, "label": ""}
        others = self._states(analysis)[1:] if self.apart else ()
        return [self.model_copy(update={"states": (state,), **alone}) for state in others]

    def _states(self, analysis: Analysis) -> list[str]:
        return [choose(s, analysis.states, "state") for s in self.states or analysis.states[:6]]

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        several = len(analysis.table("simulate")) > 1
        states = analysis.states[:1] if several else None
        length = NATURAL_STEPS if analysis.kind == "map" else None
        shown = states or analysis.states[:6]
        count, low, high = extent(rows_of(analysis.table("series"), shown), len(shown))
        apart = count and high.max() - low.min() > FLATTENED * (high - low).min() > 0
        return (cls(states=states, apart=bool(apart), length=length, verdict=True),)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        states, table = (
            self._states(analysis)[: 1 if self.apart else None],
            analysis.table("series"),
        )
        for where, orbit in self.chosen(canvas, analysis):
            for state in states:
                rows = remembered(rows_of(table, (Own("t"), state), where))
                words = ", ".join(filter(None, [state if len(states) > 1 else None, orbit]))
                label = self.entry(words)
                colour = self.colour or canvas.next_colour()
                rows = _during(rows, canvas.limits[0] or self._beginning(rows))
                count, low, high = extent(rows, 2)
                if analysis.kind == "flow":
                    canvas.line(enveloped(rows), colour, label, linewidth=_width(count))
                elif count <= MOST_STEMS:
                    look: Any = {"linewidth": 0.6, "marker": "o", "markersize": 2.5}
                    canvas.line(enveloped(rows), colour, label, **look)
                else:
                    canvas.cloud(rows, colour, label, size=1.6)
                canvas.window(0, low[0], high[0])

    def _beginning(self, rows: Blocks) -> tuple[float, float] | None:
        first = next(iter(rows()), None)
        if self.length is None or first is None:
            return None
        return first[0, 0], first[0, 0] + self.length


class Phase(OrbitChoice, StateDiagram):
    """The path of an orbit through state space, in two dimensions or three."""

    name = "phase"
    tables = ("simulate", "series")

    starts: bool = False
    """Whether to ring the first point of each path."""
    ends: bool = False
    """Whether to dot the last point of each path."""
    arrows: bool = False
    """Whether to show the direction of motion."""
    width: float | None = Field(default=None, gt=0, le=20)
    """The width of the line, in points. By default a longer path is finer."""

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return (cls(),) if analysis.kind == "flow" else ()

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        plane = self.plane(analysis)
        for where, orbit in self.chosen(canvas, analysis):
            rows = remembered(rows_of(analysis.table("series"), plane, where))
            colour = self.colour or canvas.next_colour()
            label = self.entry(orbit)
            count = extent(rows, len(plane))[0]
            if count > 3 * FEW_POINTS:  # so long a path fills its pixels without being joined
                canvas.cloud(rows, colour, label)
            elif count:
                path = np.concatenate(list(rows()))
                dots = {"marker": "o", "markersize": 2.5} if analysis.kind == "map" else {}
                width = self.width or (0.4 if dots else _width(count))
                canvas.line(path, colour, label, linewidth=width, **dots)
                if self.arrows:
                    _arrow(canvas, path, colour)
            if count and self.starts:
                canvas.marks(next(iter(rows()))[0], colour, markerfacecolor="white", markersize=4)
            if count and self.ends:
                (last,) = deque(rows(), maxlen=1)
                canvas.marks(last[-1], style.BLACK, markersize=4, clip_on=False)


class Strobe(OrbitChoice, StateDiagram):
    """The state once in each forcing period, or at each step of a map."""

    name = "strobe"
    tables = ("simulate", "strobe")
    depth = Depth.MARKS

    size: float | None = Field(default=None, gt=0, le=30)
    """The diameter of a dot, in points. By default dots are smaller where they are many."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        if len(analysis.states) == 1:
            raise InputError("a model with one state has no section to show: try 'series'")
        return super().plane(analysis)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        for where, orbit in self.chosen(canvas, analysis):
            rows = remembered(rows_of(analysis.table("strobe"), self.plane(analysis), where))
            if orbit in canvas.entries:  # its path has that entry, in another colour
                orbit = f"{orbit}, strobe"
            label = self.entry(orbit)
            canvas.cloud(rows, self.colour or canvas.next_colour(), label, self.size, zorder=3)


def _arrow(canvas: Canvas, path: np.ndarray, colour: str) -> None:
    shown = canvas.visible(path)
    if shown.any():
        size = np.ptp(path[shown], axis=0)
        steps = np.linalg.norm(np.diff(path, axis=0) / np.where(size > 0, size, 1), axis=1)
        far = np.cumsum(np.where(shown[:-1] & shown[1:], steps, 0)) > ARROW_AT
        if far.any():
            arrowhead(canvas.axes, path[far.argmax()], path[far.argmax() + 1], colour)


def _during(rows: Blocks, times: tuple[float, float] | None) -> Blocks:
    early, late = times or (-np.inf, np.inf)
    return lambda: (b[(b[:, 0] >= early) & (b[:, 0] <= late)] for b in rows())


def _width(count: int) -> float:
    return float(np.clip(60 / np.sqrt(count + 1), 0.3, 1.2))
