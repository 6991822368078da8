"""Draw each kind of element on matplotlib axes."""

from dataclasses import dataclass
from functools import singledispatchmethod
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from forcedpp.plots import content as c
from forcedpp.plots.static import looks
from forcedpp.plots.static.arrows import Note, arrow
from forcedpp.plots.static.box import fill_triangles
from forcedpp.plots.static.style import Type

RASTER_POINTS = 5000  # more markers or triangles than this make a PDF or an SVG slow to open
RASTER_LINE = 100_000  # and so do more points of a line
RUG_HEIGHT = 0.012  # of the axes


def is_dense(element: c.Element) -> bool:
    """Tell whether a PDF or an SVG should hold an element as an image."""
    if isinstance(element, c.Surface):
        return len(element.triangles) > RASTER_POINTS
    most = RASTER_LINE if isinstance(element, c.Line) else RASTER_POINTS
    return isinstance(element, c.Line | c.Dots) and len(element.points) > most


@dataclass(frozen=True)
class Painter:
    axes: Any
    type: Type

    @singledispatchmethod
    def draw(self, element: c.Element, dense: bool) -> None:
        """Draw an element. A `dense` one goes into a PDF or an SVG as an image."""
        raise NotImplementedError(type(element).__name__)

    @draw.register
    def _readings(self, readings: c.Readings, dense: bool) -> None:
        """Paper can't be hovered over."""

    @draw.register
    def _line(self, line: c.Line, dense: bool) -> None:
        look = looks.of_mark(line.mark, self.type.scale) if line.mark else {}
        look |= looks.of_pen(line.pen, self.type.scale) | {"zorder": line.level}
        if line.guide:
            self.axes.add_artist(Line2D(*line.points.T, **look))
            return
        self.axes.plot(*line.points.T, rasterized=dense, **look)
        if line.halo:  # under all lines, so that it hides none of them
            width = (line.pen.width + 1.2) * self.type.scale
            self.axes.plot(*line.points.T, color="white", linewidth=width, zorder=1)

    @draw.register
    def _dots(self, dots: c.Dots, dense: bool) -> None:
        look = looks.of_mark(dots.mark, self.type.scale) | {"zorder": dots.level}
        self.axes.plot(
            *dots.points.T, clip_on=dots.clipped, in_layout=False, rasterized=dense, **look
        )

    @draw.register
    def _cells(self, cells: c.Cells, dense: bool) -> None:
        logarithmic = self.axes.get_xscale() == "log", self.axes.get_yscale() == "log"
        xs, ys = map(c.cell_edges, (cells.x, cells.y), logarithmic)
        image, look = np.swapaxes(cells.values, 0, 1), dict[str, Any](zorder=cells.level)
        if cells.scale:
            colours = cells.scale.colormap
            look |= {"cmap": colours, "norm": cells.scale.norm}
        if any(logarithmic) or not (_even(xs) and _even(ys)):
            drawn = self.axes.pcolormesh(xs, ys, image, rasterized=True, **look)
        else:
            # Blending lets a line one cell thin outlast a panel with fewer pixels.
            look["interpolation"] = "hanning" if cells.ink else "nearest"
            box = (xs[0], xs[-1], ys[0], ys[-1])
            drawn = self.axes.imshow(image, extent=box, origin="lower", aspect="auto", **look)
        if cells.ink:
            drawn.sticky_edges.y[:] = []
            self.axes.autoscale(axis="y")

    @draw.register
    def _area(self, area: c.Area, dense: bool) -> None:
        paint, values = area.paint, np.ma.masked_invalid(area.values.T)
        look: dict[str, Any] = {"colors": paint.colour, "alpha": paint.opacity}
        if paint.hatch:
            look = {"colors": "none", "hatches": [3 * paint.hatch]}
        drawn = self.axes.contourf(
            area.x, area.y, values, [area.above, np.inf], zorder=area.level, **look
        )
        if paint.hatch:
            drawn.set(edgecolor=(paint.colour, paint.opacity), linewidth=0)

    @draw.register
    def _level_sets(self, sets: c.LevelSets, dense: bool) -> None:
        lines = self.axes.contour(
            sets.x,
            sets.y,
            np.ma.masked_invalid(sets.values.T),
            levels=sets.levels or 7,
            colors=sets.pen.colour,
            linestyles=sets.pen.dashes,
            linewidths=sets.pen.width * self.type.scale,
        )
        if not sets.levels:
            self.axes.clabel(lines, fontsize=self.type.size(8))

    @draw.register
    def _steps(self, steps: c.Steps, dense: bool) -> None:
        low, high = (np.r_[heights, heights[-1]] for heights in (steps.low, steps.high))
        look = {"step": "post", "facecolor": steps.paint.colour, "linewidth": 0}
        self.axes.fill_between(steps.edges, low, high, zorder=steps.level, **look)

    @draw.register
    def _band(self, band: c.Band, dense: bool) -> None:
        look = {"facecolor": band.paint.colour, "alpha": band.paint.opacity, "linewidth": 0}
        self.axes.fill_between(band.x, band.low, band.high, zorder=band.level, **look)

    @draw.register
    def _span(self, span: c.Span, dense: bool) -> None:
        look = {"color": span.paint.colour, "alpha": span.paint.opacity, "linewidth": 0}
        self.axes.axvspan(span.low, span.high, zorder=span.level, **look)

    @draw.register
    def _rule(self, rule: c.Rule, dense: bool) -> None:
        self.axes.axhline(rule.height, zorder=rule.level, **looks.of_pen(rule.pen, self.type.scale))

    @draw.register
    def _rug(self, rug: c.Rug, dense: bool) -> None:
        heights, foot = np.full(len(rug.values), RUG_HEIGHT), self.axes.get_xaxis_transform()
        self.axes.plot(
            rug.values, heights, transform=foot, **looks.of_mark(rug.mark, self.type.scale)
        )

    @draw.register
    def _surface(self, surface: c.Surface, dense: bool) -> None:
        fill_triangles(self.axes, surface).set(zorder=surface.level, rasterized=dense)

    @draw.register
    def _arrow(self, element: c.Arrow, dense: bool) -> None:
        scale = self.type.scale
        look = looks.of_pen(element.pen or c.Pen(element.colour, 0), scale)
        look |= {"shrinkA": element.gap * scale, "shrinkB": element.gap * scale}
        look |= {"mutation_scale": 9 * scale, "connectionstyle": f"arc3,rad={element.bow}"}
        arrow(self.axes, element.points, zorder=element.level, **look)

    @draw.register
    def _text(self, text: c.Text, dense: bool) -> None:
        scale = self.type.scale
        offset = (text.offset[0] * scale, text.offset[1] * scale)
        look: dict[str, Any] = {"ha": text.align, "va": "center", "color": text.colour}
        look |= {"fontsize": self.type.size(text.size), "zorder": text.level}
        if text.on_mark:
            look["weight"] = "bold"
        if text.leader:
            look["arrowprops"] = {"arrowstyle": "-", "color": text.colour, "linewidth": 0.6 * scale}
        halo = 0 if text.on_mark else 2 * scale
        self.axes.add_artist(Note(self.type.words(text.text), text.point, offset, halo, **look))


def _even(edges: np.ndarray) -> bool:
    return bool(np.allclose(np.diff(edges), edges[1] - edges[0], rtol=1e-6, atol=0))
