"""One set of matplotlib axes, with the strokes that diagrams share in 2-D and 3-D."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

from forcedpp.errors import InputError
from forcedpp.plots import style
from forcedpp.plots.arrows import callout
from forcedpp.plots.box import finish_box
from forcedpp.plots.legends import place_legend
from forcedpp.plots.options import Frame
from forcedpp.plots.thinning import Blocks, thinned, visible

RASTER_POINTS = 5000  # more markers than this make a PDF or an SVG slow to open
MOST_CELLS = 1600  # along one axis of a grid: more than a panel has pixels
SHORT_LOG_AXIS = 200  # a ratio of its ends: such an axis has too few powers of ten to read it by


class FigureNote(UserWarning):
    """What a figure can't show. The commands print it as a note."""


class Canvas:
    """Points are arrays with a row for each point and a column for each name in `plane`.

    Keyword arguments go to matplotlib. `axes` is there for whatever the strokes lack; pass any
    user's text through `style.plain`.
    """

    def __init__(
        self, axes: Any, plane: Sequence[str], frame: Frame, logarithmic: Sequence[bool]
    ) -> None:
        self.axes = axes
        self.plane = tuple(plane)
        self.frame = frame
        self.logarithmic = tuple(logarithmic)
        self.limits = [frame.limits(axis) for axis in range(len(plane))]
        self.entries: dict[str, Artist] = {}
        self.overlaid = False  # whether lines or marks are to lie on a background
        self.haloes = False  # whether lines get a white edge, which a background may ask for
        self._windows: list[tuple[float, float] | None] = [None] * len(plane)
        self._colours_used = 0
        self._remarks: list[str] = []
        self._cut_off: set[int] = set()  # logarithmic axes that have data at or below 0
        for letter, log in zip("xyz", logarithmic, strict=False):
            if log:
                axes.set(**{f"{letter}scale": "log"})

    def next_colour(self) -> str:
        """Return the next colour of the palette, counting over all the layers."""
        self._colours_used += 1
        return style.colour(self._colours_used - 1)

    def reserve_colours(self, count: int) -> None:
        """Keep later layers from the palette's first colours, which stand for something already."""
        self._colours_used = max(self._colours_used, count)

    def visible(self, points: np.ndarray) -> np.ndarray:
        """Return which points can be shown within the limits that were asked for."""
        self._note_cut_off(points.T)
        return visible(points, self.limits, self.logarithmic)

    def within(self, points: np.ndarray | Blocks) -> Blocks:
        """Return just the visible points, in blocks."""
        blocks = points if callable(points) else lambda: [points]
        return lambda: (block[self.visible(block)] for block in blocks())

    def line(self, points: np.ndarray, colour: str, label: str | None = None, **look: Any) -> None:
        """Join points in order. A row of NaN breaks the line."""
        points = np.array(points, float)
        self._note_cut_off(points.T)
        if len(self.plane) == 3:  # 3-D axes do not clip
            points[~self.visible(points)] = np.nan
        (line,) = self.axes.plot(*points.T, color=colour, **look)
        if self.haloes and "alpha" not in look:  # under all lines, so that it hides none of them
            self.axes.plot(*points.T, color="white", linewidth=line.get_linewidth() + 1.2, zorder=1)
        line.set_rasterized(len(points) > 20 * RASTER_POINTS)
        self.key(label, Line2D([], [], color=colour, linestyle=look.get("linestyle", "-")))

    def marks(self, points: np.ndarray, colour: str, label: str | None = None, **look: Any) -> None:
        """Mark a few points, such as those of a cycle."""
        look = {"marker": "o", "markersize": 5, "linestyle": "", "color": colour, **look}
        points = np.asarray(points, float).reshape(-1, len(self.plane))
        points = points[self.visible(points)]
        if len(points):
            self.axes.plot(*points.T, **{"zorder": 4, "in_layout": False, **look})
            self.key(label, Line2D([], [], **look))

    def cloud(
        self,
        points: np.ndarray | Blocks,
        colour: str,
        label: str | None = None,
        size: float | None = None,
        **look: Any,
    ) -> None:
        """Dot any number of points; by default the dots are smaller where they are many."""
        shown = thinned(self.within(points), self.logarithmic)
        if not len(shown):
            return
        look = {"marker": "o", "markeredgewidth": 0, "linestyle": "", "color": colour, **look}
        size = size or _dot_size(shown)
        self.axes.plot(*shown.T, markersize=size, rasterized=len(shown) > RASTER_POINTS, **look)
        self.key(label, Line2D([], [], markersize=5, **look))

    def diagonal(self, ends: Any = None) -> None:
        """Draw the line on which both coordinates are equal, by default across the data so far."""
        ends = self.limits[0] or ends or self.axes.dataLim.intervalx
        self.axes.add_artist(Line2D(ends, ends, color=style.GREY, linewidth=0.7, zorder=1))

    def strides(self, axis: int, values: np.ndarray) -> slice:
        """Return the part of a grid's axis worth reading: within the limits, and thinned."""
        first, last = 0, len(values)
        if (limit := self.limits[axis]) is not None:
            inside = np.flatnonzero((values >= limit[0]) & (values <= limit[1]))
            if len(inside):
                first, last = max(int(inside[0]) - 1, 0), min(int(inside[-1]) + 2, last)
        return slice(first, last, -((first - last) // MOST_CELLS))

    def cells(
        self, x: np.ndarray, y: np.ndarray, values: np.ndarray, smooth: bool = False, **look: Any
    ) -> Any:
        """Fill a cell about each grid point; `values[i, j]` is a number or RGB(A) at x[i], y[j].

        `smooth` blends cells, so that a line one cell thin outlasts a panel with fewer pixels.
        """
        self._note_cut_off((x, y))
        across, up = (self._rising(axis, centres) for axis, centres in enumerate((x, y)))
        image = np.swapaxes(values[across][:, up], 0, 1)
        xs, ys = _edges(x[across], self.logarithmic[0]), _edges(y[up], self.logarithmic[1])
        look = {"zorder": 0, **look}
        if any(self.logarithmic) or not (_even(xs) and _even(ys)):
            return self.axes.pcolormesh(xs, ys, image, rasterized=True, **look)
        box = (xs[0], xs[-1], ys[0], ys[-1])
        look["interpolation"] = "hanning" if smooth else "nearest"
        return self.axes.imshow(image, extent=box, origin="lower", aspect="auto", **look)

    def text(self, point: Sequence[float] | np.ndarray, text: str, **look: Any) -> None:
        """Write at a point, with a pale halo.

        `offset` moves the text, in points, and `leader` joins it to the point by a line.
        """
        if not self.visible(np.array([point], float))[0]:
            return
        offset, leader = look.pop("offset", (0, 0)), look.pop("leader", False)
        halo = [withStroke(linewidth=2, foreground="white", alpha=0.75)]
        look = {"ha": "center", "va": "center", "zorder": 6, "path_effects": halo, **look}
        if leader:
            callout(self.axes, np.array(point, float), style.plain(text), offset, **look)
            return
        inches = self.axes.figure.dpi_scale_trans
        shift = ScaledTranslation(offset[0] / 72, offset[1] / 72, inches)
        written = self.axes.text(*point, style.plain(text), **look)
        written.set_transform(written.get_transform() + shift)
        written.set_in_layout(False)

    def key(self, label: str | None, handle: Artist | str) -> None:
        """Add a legend entry, once for each label. A colour stands for a patch of it."""
        if label:
            if isinstance(handle, str):
                handle = Patch(facecolor=handle, edgecolor=style.GREY, linewidth=0.4)
            self.entries.setdefault(label, handle)

    def colour_bar(self, mappable: ScalarMappable, label: str, **look: Any) -> Any:
        bar = self.axes.figure.colorbar(mappable, ax=self.axes, pad=0.02, aspect=28, **look)
        bar.set_label(style.plain(label))
        return bar

    def remark(self, text: str) -> None:
        """Say above the axes what a reader must know, such as the value of a held parameter."""
        if text and text not in self._remarks:
            self._remarks.append(text)

    def window(self, axis: int, low: float, high: float) -> None:
        """Ask for these limits, such as a varied range. The user's own limits win."""
        if self.logarithmic[axis] and low <= 0:
            self._cut_off.add(axis)
        elif low < high:
            known = self._windows[axis] or (low, high)
            self._windows[axis] = min(low, known[0]), max(high, known[1])

    def whole_numbers_upwards(self) -> None:
        """Tick the vertical axis at whole numbers only, since it counts something."""
        self.axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)

    def finish(self) -> None:
        """Set the labels, limits, view and legend, once all layers are drawn."""
        frame, axes = self.frame, self.axes
        labels = (frame.xlabel, frame.ylabel, frame.zlabel)
        for axis in sorted(self._cut_off):
            self._report_cut_off(axis)
        for axis, (letter, name) in enumerate(zip("xyz", self.plane, strict=False)):
            label = labels[axis]
            axes.set(**{f"{letter}label": style.plain(name if label is None else label)})
            if limit := self.limits[axis] or self._windows[axis]:
                axes.set(**{f"{letter}lim": limit})
        for letter, log in zip("xy", self.logarithmic, strict=False):
            if log and len(self.plane) == 2:
                _number_plainly(getattr(axes, f"{letter}axis"))
        if title := "; ".join(filter(None, [frame.title, *self._remarks])):
            axes.set_title(style.plain(title), loc="left")
        if len(self.plane) == 3:
            finish_box(axes, frame.view, self.logarithmic)
        if self.entries and frame.legend != "none":
            place_legend(axes, self.entries, frame.legend)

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
        if len(self.plane) == 2 and not np.isfinite(self.axes.dataLim.minpos[axis]):
            raise self._nothing_positive(axis)
        note = f"the axis of {self.plane[axis]} is logarithmic, so values up to 0 are left out."
        warnings.warn(note, FigureNote, stacklevel=2)

    def _nothing_positive(self, axis: int) -> InputError:
        return InputError(
            f"{self.plane[axis]} is nowhere above 0, so its axis can't be logarithmic"
        )


def _number_plainly(axis: Any) -> None:
    """Give a short logarithmic axis ticks such as 0.8 and 2, in place of powers of ten."""
    low, high = sorted(axis.get_view_interval())
    if low > 0 and high / low <= SHORT_LOG_AXIS:
        steps = (1, 1.5, 2, 3, 4, 6, 8) if high / low <= 12 else (1, 2, 5)
        ticks = LogLocator(subs=steps) if high / low > 4 else MaxNLocator(7, steps=[1, 2, 5, 10])
        axis.set(major_locator=ticks, minor_locator=NullLocator())
        axis.set_major_formatter(lambda value, _: f"{value:g}")


def _dot_size(points: np.ndarray) -> float:
    """Return a size by the number of distinct points, so that a short cycle is not a few specks."""
    sample = points[:RASTER_POINTS]
    scale = np.maximum(np.abs(sample).max(axis=0), np.finfo(float).tiny)
    distinct = len(np.unique(np.round(sample / scale, 4), axis=0))
    count = distinct if 2 * distinct < len(sample) else len(points)
    return float(np.clip(11 / count**0.25, 0.7, 5.5))


def _edges(centres: np.ndarray, logarithmic: bool) -> np.ndarray:
    if logarithmic:
        return np.exp(_edges(np.log(centres), False))
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def _even(edges: np.ndarray) -> bool:
    return bool(np.allclose(np.diff(edges), edges[1] - edges[0], rtol=1e-6, atol=0))
