"""What a diagram draws on. It gathers the content of one picture, and knows no renderer."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from forcedpp.config.spelling import spelt_values
from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.colours import Colours
from forcedpp.plots.content import (
    Arrow,
    Axis,
    Band,
    Cells,
    Content,
    Dots,
    Element,
    Facts,
    Line,
    Look,
    Mark,
    Paint,
    Pen,
    Shape,
    Surface,
    Text,
)
from forcedpp.plots.options import Frame
from forcedpp.plots.palette import Scale
from forcedpp.plots.thinning import Blocks, thinned, visible
from forcedpp.results.parts import Labels

MOST_CELLS = 1600  # along one axis of a grid: more than a panel has pixels
SIZE_SAMPLE = 5000  # points that tell whether a cloud is a short cycle
SHADES = 64  # values that are closer than one of these share a colour, and one element


class FigureNote(UserWarning):
    """What a figure can't show. The commands print it as a note."""


class Canvas:
    """Points are arrays with a row for each point and a column for each name in `plane`.

    A `label` is a legend entry. Further keywords are fields of the element in `content.py`, and
    `add` takes any element as it is.
    """

    def __init__(
        self,
        plane: Sequence[str],
        frame: Frame,
        logarithmic: Sequence[bool],
        colours: Colours,
        first_plain: int = 0,
    ) -> None:
        self.plane = tuple(plane)
        self.frame = frame
        self.logarithmic = tuple(logarithmic)
        self.colours = colours
        self.limits = [frame.limits(axis) for axis in range(len(plane))]
        self.keys: dict[str, Look | None] = {}
        self.layer = ""  # the name of the diagram that is drawing
        self.haloes = False  # whether lines get a white edge, which a background may ask for
        self.bare = False  # whether the axes mean nothing
        self.counts_upwards = False  # whether the vertical axis counts something
        self.categories: dict[float, str] = {}  # the names along it, if it has no numbers
        self.next_plain = first_plain
        self.plain_colours: set[str] = set()
        self._elements: list[Element] = []
        self._scales: list[Scale] = []
        self._windows: list[tuple[float, float] | None] = [None] * len(plane)
        self._remarks: list[str] = []
        self.held: dict[str, float] = {}
        self._cut_off: set[int] = set()  # logarithmic axes that have data at or below 0

    def next_colour(self, liked: Sequence[str] = palette.PLAIN) -> str:
        """Return a further colour for what has none of its own, counting over all the layers."""
        self.next_plain += 1
        return self.plain(self.next_plain - 1, liked)

    def plain(self, index: int, liked: Sequence[str] = palette.PLAIN) -> str:
        """Return the `index`-th such colour, so that it is the same in every layer and panel."""
        colour = self.colours.plain(index, liked)
        self.plain_colours.add(colour)
        return colour

    def visible(self, points: np.ndarray) -> np.ndarray:
        """Return which points can be shown within the limits that were asked for."""
        self._note_cut_off(points.T)
        return visible(points, self.limits, self.logarithmic)

    def within(self, points: np.ndarray | Blocks) -> Blocks:
        """Return just the visible points, in blocks."""
        blocks = points if callable(points) else lambda: [points]
        return lambda: (block[self.visible(block)] for block in blocks())

    def reach(self, axis: int) -> np.ndarray:
        """Return the least and the greatest value drawn so far on an axis, or an empty array."""
        values = [e.points[:, axis] for e in self._elements if isinstance(e, Line | Dots)]
        values += [(e.x, e.y)[axis] for e in self._elements if isinstance(e, Cells)]
        bands = [e for e in self._elements if isinstance(e, Band)]
        values += [(e.x, np.r_[e.low, e.high])[axis] for e in bands]
        every = np.concatenate([np.empty(0), *values])
        every = every[np.isfinite(every)]
        return np.array([every.min(), every.max()]) if len(every) else every

    def shown(self, axis: int) -> np.ndarray:
        """Return the limits of an axis so far, or its `reach` if none have been asked for."""
        limits = self.limits[axis] or self._windows[axis]
        return np.array(limits) if limits else self.reach(axis)

    def add(self, element: Element, label: str | None = None, key: Look | None = None) -> None:
        """Add an element, and with a `key` its entry in the legend."""
        self._elements.append(replace(element, layer=self.layer, meaning=label or element.meaning))
        if key is not None:
            self.key(label, key)

    def line(self, points: np.ndarray, pen: Pen, label: str | None = None, **more: Any) -> None:
        """Join points in order. A row of NaN breaks the line."""
        points = np.array(points, float)
        if not len(points):
            return
        self._note_cut_off(points.T)
        if len(self.plane) == 3:  # a box does not clip
            points[~self.visible(points)] = np.nan
        line = Line(
            points, pen, halo=self.haloes and pen.opacity == 1 and pen.dashes != "dotted", **more
        )
        self.add(line, label, replace(pen, width=Pen.width))

    def band(
        self,
        x: np.ndarray,
        low: np.ndarray,
        high: np.ndarray,
        paint: Paint,
        label: str | None = None,
        **more: Any,
    ) -> None:
        """Fill the area between two lines. On a logarithmic axis, one at 0 is below the picture."""
        self._note_cut_off((x, high))
        self.add(Band(x, low, high, paint, **{"level": 1, **more}), label, paint)

    def marks(
        self,
        points: np.ndarray,
        mark: Mark,
        label: str | None = None,
        facts: Facts | None = None,
        **more: Any,
    ) -> None:
        """Mark a few points, such as those of a cycle."""
        points = np.asarray(points, float).reshape(-1, len(self.plane))
        shown = self.visible(points)
        if shown.any():
            more = {"level": 4, "facts": facts and part_of(facts, shown), **more}
            self.add(Dots(points[shown], mark, **more), label, mark)

    def cloud(
        self,
        points: np.ndarray | Blocks,
        colour: str,
        label: str | None = None,
        size: float | None = None,
        shape: Shape = "circle",
        opacity: float = 1.0,
        **more: Any,
    ) -> None:
        """Dot any number of points; by default the dots are smaller where they are many."""
        shown = thinned(self.within(points), self.logarithmic)
        if len(shown):
            mark = Mark(colour, shape, size or dot_size(shown), edge=0, opacity=opacity)
            self.add(Dots(shown, mark, cloud=True, **more), label, Mark(colour, shape, edge=0))

    def shades(self, values: np.ndarray, scale: Scale) -> list[tuple[str, np.ndarray]]:
        """Add a colour bar, and return each of its shades with the rows whose values have it."""
        self.colour_bar(scale)
        places = np.ma.filled(scale.norm(values), np.nan)
        shades = np.floor(np.clip(places, 0, 1) * SHADES)
        rows = [np.flatnonzero(shades == shade) for shade in range(SHADES + 1)]
        shaded = [(scale.colour(values[each[0]]), each) for each in rows if len(each)]
        if len(blank := np.flatnonzero(np.isnan(shades))):
            self.remark("grey: no value")
            shaded.insert(0, (palette.NO_VALUE, blank))
        return shaded

    def surface(
        self, points: np.ndarray, triangles: np.ndarray, paint: Paint, label: str | None = None
    ) -> None:
        """Fill the triangles that lie wholly within the limits."""
        shown = self.visible(points)
        if len(triangles := triangles[shown[triangles].all(axis=1)]):
            points = np.where(shown[:, None], points, np.nan)
            self.add(Surface(points, triangles, paint, level=1), label, paint)

    def arrowhead(self, tail: np.ndarray, head: np.ndarray, colour: str) -> None:
        """Draw a head of fixed size at `head`, however close to it `tail` is."""
        self.add(Arrow(np.array([tail, head]), colour, level=3))

    def diagonal(self, ends: Any = None) -> None:
        """Draw the line on which both coordinates are equal, by default across the data so far."""
        ends = self.limits[0] or ends or self.reach(0)
        self.add(Line(np.c_[ends, ends], Pen(palette.GREY, 0.7), guide=True, level=1))

    def strides(self, axis: int, values: np.ndarray) -> slice:
        """Return the part of a grid's axis worth reading: within the limits, and thinned."""
        first, last = 0, len(values)
        if (limit := self.limits[axis]) is not None:
            inside = np.flatnonzero((values >= limit[0]) & (values <= limit[1]))
            if len(inside):
                first, last = max(int(inside[0]) - 1, 0), min(int(inside[-1]) + 2, last)
        return slice(first, last, -((first - last) // MOST_CELLS))

    def cells(
        self,
        x: np.ndarray,
        y: np.ndarray,
        values: np.ndarray,
        facts: Facts | None = None,
        **more: Any,
    ) -> None:
        """Fill a cell about each point of a grid, in whatever order its values are."""
        self._note_cut_off((x, y))
        across, up = (self._rising(axis, centres) for axis, centres in enumerate((x, y)))
        at = np.ix_(across, up)
        more = {"level": 0, "facts": facts and part_of(facts, at), **more}
        self.add(Cells(x[across], y[up], values[at], **more))

    def text(self, point: Sequence[float] | np.ndarray, text: str, **more: Any) -> None:
        place = np.array(point, float)
        if self.visible(place[None])[0]:
            self.add(Text(place, text, level=6, **more))

    def key(self, label: str | None, look: Look | None) -> None:
        """Add a legend entry, once for each label."""
        if label:
            self.keys.setdefault(label, look)

    def colour_bar(self, scale: Scale) -> None:
        if scale not in self._scales:
            self._scales.append(scale)

    def remark(self, text: str) -> None:
        """Say above the axes what a reader must know."""
        if text and text not in self._remarks:
            self._remarks.append(text)

    def hold(self, values: Mapping[str, float]) -> None:
        """Say at which values the varied names are held that are on no axis."""
        self.held |= values
        self.remark(spelt_values(values))

    def window(self, axis: int, low: float, high: float) -> None:
        """Ask for these limits, such as a varied range. The user's own limits win."""
        if self.logarithmic[axis] and low <= 0:
            self._cut_off.add(axis)
        elif low < high:
            known = self._windows[axis] or (low, high)
            self._windows[axis] = float(min(low, known[0])), float(max(high, known[1]))

    def content(self) -> Content:
        """Return all that has been drawn, once the last layer is done."""
        for axis in sorted(self._cut_off):
            self._report_cut_off(axis)
        labels = (self.frame.xlabel, self.frame.ylabel, self.frame.zlabel)
        axes = tuple(
            Axis(
                name,
                labels[axis],
                self.limits[axis] or self._windows[axis],
                self.logarithmic[axis],
                counts=axis == 1 and self.counts_upwards,
                categories=self.categories if axis == 1 else {},
            )
            for axis, name in enumerate(self.plane)
        )
        return Content(
            axes,
            tuple(self._elements),
            self.keys,
            tuple(self._scales),
            tuple(self._remarks) if self.frame.remarks else (),
            self.frame,
            self.held,
            self.bare,
        )

    def _note_cut_off(self, coordinates: Iterable[np.ndarray]) -> None:
        pairs = enumerate(zip(coordinates, self.logarithmic, strict=False))
        self._cut_off |= {axis for axis, (values, log) in pairs if log and (values <= 0).any()}

    def _rising(self, axis: int, centres: np.ndarray) -> np.ndarray:
        """Return the order of a grid's values, without those that a logarithmic axis lacks."""
        order = np.argsort(centres)
        if self.logarithmic[axis] and not len(order := order[centres[order] > 0]):
            raise self._nothing_positive(axis)
        return order

    def _report_cut_off(self, axis: int) -> None:
        if self.limits[axis]:
            return
        if len(self.plane) == 2 and not (self.reach(axis) > 0).any():
            raise self._nothing_positive(axis)
        note = f"the axis of {self.plane[axis]} is logarithmic, so values up to 0 are left out."
        warnings.warn(note, FigureNote, stacklevel=2)

    def _nothing_positive(self, axis: int) -> InputError:
        return InputError(
            f"{self.plane[axis]} is nowhere above 0, so its axis can't be logarithmic"
        )


def part_of(facts: Facts, at: Any) -> Facts:
    """Return the facts of those points alone that an index picks."""

    def part() -> dict[str, np.ndarray | Labels]:
        return {
            name: Labels(each.codes[at], each.names) if isinstance(each, Labels) else each[at]
            for name, each in facts().items()
        }

    return part


def dot_size(points: np.ndarray) -> float:
    """Return a size by the number of distinct points, so that a short cycle is not a few specks."""
    sample = points[:SIZE_SAMPLE]
    scale = np.maximum(np.abs(sample).max(axis=0), np.finfo(float).tiny)
    distinct = len(np.unique(np.round(sample / scale, 4) @ np.pi ** np.arange(len(scale))))
    return size_among(distinct if 2 * distinct < len(sample) else len(points))


def size_among(count: int) -> float:
    """Return the diameter of one dot among so many."""
    return float(np.clip(11 / count**0.25, 0.7, 5.5))
