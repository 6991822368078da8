"""Diagrams of simulated orbits: time series, phase portrait and strobe section."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.arrays import element_looks, short_name
from forcedpp.plots.canvas import Canvas, dot_size
from forcedpp.plots.content import Mark, Pen
from forcedpp.plots.diagram import Depth, Diagram, StateDiagram, Styled, choose, choose_variable
from forcedpp.plots.diagrams.limit_sets import verdict_words
from forcedpp.plots.options import Integers, Names
from forcedpp.plots.palette import Scale
from forcedpp.plots.selection import Own, rows_at, rows_of, runs_of
from forcedpp.plots.thinning import FEW_POINTS, Blocks, enveloped, extent, remembered
from forcedpp.results.arrays import by_array, parts_of
from forcedpp.results.reading import Analysis

MOST_KEYS = 8  # a legend of more orbits than this helps nobody
MOST_LINES = 16  # a longer array is shown as a field of colour, unless lines are asked for
USUAL_STATES = 6
MOST_STEMS = 200  # a map's series has room for a dot at each step up to this many
NATURAL_STEPS = 100  # a map's whole series is a solid band
NATURAL_ROWS = 1200  # and so are the many lines of a flow's arrays: this is twelve periods
FLATTENED = 10  # on an axis this many times its range, a state looks like a flat line
ARROW_AT = 0.2  # of the picture's size along a path: clear of the ring at its start


class OrbitChoice(Diagram):
    """What the diagrams of `fpp simulate` share."""

    source: ClassVar[str] = "simulate"
    orbits: Integers | None = None
    """Which orbits, by their numbers in the table `simulate`. By default, all."""
    verdict: bool = False
    """Whether to name the orbits' regimes and periods above the axes, or an early end."""

    def chosen(
        self, canvas: Canvas, analysis: Analysis, table: str, columns: Sequence[str | Own]
    ) -> Iterator[tuple[Blocks, str | None]]:
        """Yield for each orbit its rows of a table, and a name if it needs one."""
        orbits, rows = analysis.table("simulate"), analysis.table(table)
        known, runs = orbits["orbit"].tolist(), runs_of(rows, "orbit")
        for number in self.orbits or ():
            choose(str(number), list(map(str, known)), "orbit")
        numbers = self.orbits or known
        for number in numbers:
            if self.verdict and len(numbers) <= MOST_KEYS:
                _remark(canvas, analysis, known.index(number))
            name = f"orbit {number}" if 1 < len(numbers) <= MOST_KEYS else None
            yield remembered(rows_at(rows, columns, runs.get(number, []))), name


class Series(OrbitChoice, Styled):
    """States against time."""

    name = "series"
    tables = ("simulate", "series")

    states: Names | None = None
    """The states or outputs to show. By default, the first six states or arrays."""
    apart: bool = False
    """Whether each state or array after the first gets a strip of its own beneath."""
    length: float | None = Field(default=None, gt=0)
    """How much time is shown, from the start of the series. By default, all."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return "t", short_name(self._strips(analysis)[0], analysis.variables)

    def beneath(self, analysis: Analysis) -> Sequence[Diagram]:
        """An array has a legend of its own, unless that of the first has the same classes."""
        first, *others = self._strips(analysis)
        strips = []
        for states in others:
            is_alike = [parts_of(k)[1] for k in states] == [parts_of(k)[1] for k in first]
            label = "" if is_alike or len(states) == 1 else None
            alone = {"states": tuple(states), "apart": False, "verdict": False, "label": label}
            strips.append(self.model_copy(update=alone))
        return strips

    def _strips(self, analysis: Analysis) -> list[list[str]]:
        """Return the states on each set of axes. Only an array that is alone is taken apart."""
        usual = _first(analysis.states, len(analysis.states))
        states = [choose_variable(name, analysis) for name in self.states or usual]
        groups = list(by_array(states).values())
        if not self.apart:
            return [states]
        return (
            [[state] for state in states]
            if len(states) <= MOST_KEYS and len(groups) == 1
            else groups
        )

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        several = len(analysis.table("simulate")) > 1
        shown = analysis.states[:1] if several else _first(analysis.states, MOST_LINES)
        states = (
            shown if several or shown != _first(analysis.states, len(analysis.states)) else None
        )
        length, groups = natural_length(analysis), len(by_array(shown))
        count, low, high = extent(rows_of(analysis.table("series"), shown), len(shown))
        apart = count and high.max() - low.min() > FLATTENED * (high - low).min() > 0
        apart = groups > 1 if groups < len(shown) else apart
        found = [cls(states=states, apart=bool(apart), length=length, verdict=True)]
        if outputs := _first(tuple(analysis.outputs), 1 if several else MOST_LINES):
            apart = len(by_array(outputs)) > 1 or len(outputs) == 1
            found.append(cls(states=outputs, apart=apart, length=length))
        return found

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        states = self._strips(analysis)[0]
        looks = {} if self.colour else element_looks(canvas, states)
        for every, orbit in self.chosen(canvas, analysis, "series", (Own("t"), *states)):
            for column, state in enumerate(states, 1):
                words = ", ".join(filter(None, [state if len(states) > 1 else None, orbit]))
                colour, label = looks.get(state) or (self.colour or canvas.next_colour(), words)
                label = self.entry(label)
                rows = _during(every, column, canvas.limits[0] or self._beginning(every))
                if analysis.outputs.get(state) == "total":
                    rows = _over_whole_steps(rows)
                count, low, high = extent(rows, 2)
                if analysis.kind == "flow":
                    canvas.line(_with_jumps(rows), Pen(colour, _width(count)), label)
                elif count <= MOST_STEMS:
                    mark = Mark(colour, size=2.5)
                    canvas.line(enveloped(rows), Pen(colour, 0.6), label, mark=mark)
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
        for rows, orbit in self.chosen(canvas, analysis, "series", plane):
            colour = self.colour or canvas.next_colour()
            label = self.entry(orbit)
            count = extent(rows, len(plane))[0]
            if count > 3 * FEW_POINTS:  # so long a path fills its pixels without being joined
                canvas.cloud(rows, colour, label)
            elif count:
                path = np.concatenate(list(rows()))
                mark = Mark(colour, size=2.5) if analysis.kind == "map" else None
                width = self.width or (0.4 if mark else _width(count))
                canvas.line(path, Pen(colour, width), label, mark=mark)
                if self.arrows:
                    _arrow(canvas, path, colour)
            if count and self.starts:
                canvas.marks(next(iter(rows()))[0], Mark(colour, size=4, fill="white"))
            if count and self.ends:
                (last,) = deque(rows(), maxlen=1)
                canvas.marks(last[-1], Mark(palette.BLACK, size=4), clipped=False)


class Strobe(OrbitChoice, StateDiagram):
    """The state once in each forcing period, or at each step of a map."""

    name = "strobe"
    tables = ("simulate", "strobe")
    depth = Depth.MARKS

    size: float | None = Field(default=None, gt=0, le=30)
    """The diameter of a dot, in points. By default dots are smaller where they are many."""
    by: Literal["orbit", "time"] = "orbit"
    """What the colour tells. Time shows a transient, and is counted in periods or steps."""
    opacity: float = Field(default=1, gt=0, le=1)
    """Below 1, dots that fall together are darker, so a crowd shows its density."""

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return () if _is_plain(analysis) else super().natural(analysis)

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        if len(analysis.states) == 1 and not self.states:
            raise InputError("a model with one state has no section to show: try 'series'")
        return super().plane(analysis)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        orbits = self.chosen(canvas, analysis, "strobe", canvas.plane)
        if self.by == "time":
            self._in_time(canvas, [rows for rows, _ in orbits], analysis.kind)
            return
        for rows, orbit in orbits:
            if orbit in canvas.keys:  # its path has that entry, in another colour
                orbit = f"{orbit}, strobe"
            colour = self.colour or canvas.next_colour()
            canvas.cloud(rows, colour, self.entry(orbit), self.size, opacity=self.opacity, level=3)

    def _in_time(self, canvas: Canvas, orbits: list[Blocks], kind: str) -> None:
        """A transient soon slows down, so the scale of a long one is logarithmic."""
        paths = [np.concatenate([np.empty((0, len(canvas.plane))), *rows()]) for rows in orbits]
        points, steps = (
            np.concatenate(paths),
            np.concatenate([1 + np.arange(len(p)) for p in paths]),
        )
        if not len(points):
            return
        words, last = "step" if kind == "map" else "period", max(int(steps.max()), 2)
        scale = Scale(words, 1, last, counts=True, logarithmic=last > MOST_STEMS)
        for colour, rows in canvas.shades(steps, scale):
            # Each shade has more dots than the last, and they may be finer.
            size = self.size or max(dot_size(points[steps <= steps[rows].max()]) / 1.5, 0.9)
            canvas.cloud(points[rows], colour, size=size, opacity=self.opacity, level=3)


def natural_length(analysis: Analysis) -> float | None:
    if _is_plain(analysis):
        return None
    if analysis.kind == "map":
        return NATURAL_STEPS
    if len(by_array(analysis.states)) == len(analysis.states):
        return None
    times = analysis.table("series").read("t", slice(0, NATURAL_ROWS + 1))
    return float(np.ptp(times)) if len(times) > NATURAL_ROWS else None


def _first(names: Sequence[str], longest: int) -> tuple[str, ...]:
    """Return the first states and arrays. One that is too long gives only its first element."""
    groups = list(by_array(names).values())[:USUAL_STATES]
    return tuple(
        name for group in groups for name in (group if len(group) <= longest else group[:1])
    )


def _is_plain(analysis: Analysis) -> bool:
    return "regime" not in analysis.table("simulate").own_names


def _remark(canvas: Canvas, analysis: Analysis, row: int) -> None:
    orbits = analysis.table("simulate")
    if not _is_plain(analysis):
        canvas.remark(verdict_words(str(orbits["regime"][row]), orbits["period"][row]))
    elif stopped := str(orbits["stopped"][row]):
        canvas.remark(f"{stopped.replace('_', ' ')} at t = {orbits['t'][row]:.6g}")


def _with_jumps(rows: Blocks) -> np.ndarray:
    """Return the envelope of a series, with both sides of each jump unless those are a crowd."""
    line, last, pairs = enveloped(rows), np.empty((0, 2)), [np.empty((0, 2))]
    for block in rows():
        block = np.vstack([last, block])
        before = np.flatnonzero(np.diff(block[:, 0]) == 0)
        pairs.append(block[np.add.outer(before, [0, 1]).ravel()])
        last = block[-1:]
        if sum(map(len, pairs)) > FEW_POINTS:
            return line
    sides = np.vstack(pairs)
    line = np.vstack([line[~np.isin(line[:, 0], sides[:, 0])], sides])
    return line[np.argsort(line[:, 0], kind="stable")]


def _over_whole_steps(rows: Blocks) -> Blocks:
    """Scale the totals over steps that a jump cuts short, which would otherwise look like dips."""
    step = max((np.diff(block[:, 0]).max(initial=0) for block in rows()), default=0)

    def scaled() -> Iterator[np.ndarray]:
        last = np.nan
        for block in filter(len, rows()):
            spans, last = np.diff(block[:, 0], prepend=last), block[-1, 0]
            times, totals = block[spans > 0].T
            yield np.column_stack([times, totals * step / spans[spans > 0]])

    return scaled


def _arrow(canvas: Canvas, path: np.ndarray, colour: str) -> None:
    shown = canvas.visible(path)
    if shown.any():
        size = np.ptp(path[shown], axis=0)
        steps = np.linalg.norm(np.diff(path, axis=0) / np.where(size > 0, size, 1), axis=1)
        far = np.cumsum(np.where(shown[:-1] & shown[1:], steps, 0)) > ARROW_AT
        if far.any():
            canvas.arrowhead(path[far.argmax()], path[far.argmax() + 1], colour)


def _during(rows: Blocks, column: int, times: tuple[float, float] | None) -> Blocks:
    early, late = times or (-np.inf, np.inf)
    return lambda: (b[(b[:, 0] >= early) & (b[:, 0] <= late)][:, [0, column]] for b in rows())


def _width(count: int) -> float:
    return float(np.clip(60 / np.sqrt(count + 1), 0.3, 1.2))
