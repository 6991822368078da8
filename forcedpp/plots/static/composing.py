"""Lay pictures out as the panels of one figure."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from matplotlib.figure import Figure

from forcedpp.errors import InputError
from forcedpp.plots.canvas import FigureNote
from forcedpp.plots.content import Content
from forcedpp.plots.layout import FONT_SIZE, Cell, Grid, Layout, arrange
from forcedpp.plots.static import style
from forcedpp.plots.static.legends import place_legend, share_legend, shared_entries
from forcedpp.plots.static.panel import draw_panel, has_bar_below

STRIP_HEIGHT = 0.36  # of the picture above
MOST_PIXELS = 100_000_000  # 400 MB in memory
# The rest are inches, beside text of 10 points.
BOX_MARGIN = 0.25  # beside 3-D axes, whose labels the layout overlooks
LABELS = (0.6, 0.65)  # what ticks, labels and a title take of a panel's width and height
HEADING = 0.3
COLOUR_BAR = 0.7  # beneath a panel
NARROW_PANEL = 4.5  # a legend at its side would take a third of it


@dataclass
class Margins:
    """What legends and the heading add to the panels, in inches."""

    right: float = 0.0
    below: float = 0.0
    left: float = 0.0
    above: float = 0.0


def compose(contents: Sequence[Content], layout: Layout) -> Figure:
    """Return a figure with a panel for each picture, row by row."""
    with style.applied(layout.text_size):
        return _Composition(contents, layout).figure


class _Composition:
    def __init__(self, contents: Sequence[Content], layout: Layout) -> None:
        if min(layout.panel_size) < 1:
            raise InputError("a panel must be at least an inch wide and high")
        self.layout, self.scale = layout, layout.text_size / FONT_SIZE
        self.grid: Grid = arrange([content.frame.span for content in contents], layout)
        self.strips = [0] * len(self.grid.heights)  # the most beneath each row
        for cell, content in zip(self.grid.cells, contents, strict=True):
            self.strips[cell.rows[-1]] = max(self.strips[cell.rows[-1]], len(content.strips))
        self.barred: set[int] = set()  # the rows that have a colour bar beneath
        self.figure = Figure(self._size(Margins()), layout="constrained", dpi=layout.dpi)
        self.engine = cast(Any, self.figure.get_layout_engine())
        self.heights = heights = [
            share * each
            for share, strips in zip(self.grid.heights, self.strips, strict=True)
            for each in [1] + [STRIP_HEIGHT] * strips
        ]
        self.cells = self.figure.add_gridspec(
            len(heights),
            len(self.grid.widths),
            width_ratios=self.grid.widths,
            height_ratios=heights,
        )
        panels = [self._draw(*pair) for pair in zip(self.grid.cells, contents, strict=True)]
        if layout.heading:
            heading = style.Type(maths=layout.maths).words(layout.heading)
            self.figure.suptitle(heading, fontsize=1.1 * layout.text_size)
        if any(len(content.axes) == 3 for content in contents):
            self.engine.set(w_pad=BOX_MARGIN * self.scale, h_pad=BOX_MARGIN * self.scale / 2)
        self._add_legends(contents, panels)

    def _size(self, margins: Margins) -> tuple[float, float]:
        """Return the figure's size. A given width or height holds the margins too."""
        layout, across = self.layout, len(self.grid.widths)
        wide, high = layout.panel_size
        if layout.width:
            side, foot = (self.scale * inches for inches in LABELS)
            narrower = (layout.width - margins.left - margins.right) / across
            wide, high = narrower, max(narrower - side, side) * high / wide + foot
        shares = zip(self.grid.heights, self.strips, strict=True)
        high *= sum(share * (1 + 0.8 * STRIP_HEIGHT * strips) for share, strips in shares)
        high += COLOUR_BAR * self.scale * len(self.barred)
        high += margins.above + margins.below + HEADING * self.scale * bool(layout.heading)
        size = layout.width or across * wide + margins.left + margins.right, layout.height or high
        if size[0] * size[1] * layout.dpi**2 > MOST_PIXELS:
            raise InputError("the figure would be too large: lower its dpi or its size")
        return size

    def _rows(self, cell: Cell) -> tuple[int, int]:
        """Return a cell's first row among those of panels and strips, and the row after it."""
        first, last = cell.rows.start, cell.rows.stop
        return first + sum(self.strips[:first]), last + sum(self.strips[:last])

    def _draw(self, cell: Cell, content: Content) -> list[tuple[Any, Content]]:
        (top, end), columns = self._rows(cell), slice(cell.columns.start, cell.columns.stop)
        foot = end - self.strips[cell.rows[-1]] if content.strips else end
        projection = "3d" if len(content.axes) == 3 else None
        axes = self.figure.add_subplot(self.cells[top:foot, columns], projection=projection)
        share = sum(self.grid.widths[columns]) / len(self.grid.widths)
        room = share * self.figure.get_figwidth() - LABELS[0] * self.scale
        draw_panel(axes, content, self.scale, room)
        if has_bar_below(content, room / self.scale):
            self.barred.add(cell.rows[-1])
        drawn, limits = [(axes, content)], axes.get_xlim()
        for row, strip in enumerate(content.strips, foot):
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)
            axes = self.figure.add_subplot(self.cells[row, columns], sharex=axes)
            draw_panel(axes, strip, self.scale)
            axes.set_xlim(limits)
            label = axes.get_ylabel().replace(" ", "\n", 1)
            axes.set_ylabel(label, fontsize=0.9 * self.layout.text_size)
            drawn.append((axes, strip))
        if content.strips:
            self.figure.align_ylabels([axes for axes, _ in drawn])
        return drawn

    def _add_legends(self, contents: Sequence[Content], panels: list[list[Any]]) -> None:
        layout, across = self.layout, len(self.grid.widths)
        is_narrow = bool(layout.width and layout.width / across < NARROW_PANEL * self.scale)
        is_placed = any("legend" in content.frame.model_fields_set for content in contents)
        where = layout.legend_at
        if where is None and (layout.shared_legend or is_narrow and not is_placed):
            where = "below" if is_narrow else "right"
        shown = [axes for panel in panels for axes, own in panel if own.frame.legend != "none"]
        self.figure.set_size_inches(self._size(Margins()))
        if where is None:
            self.figure.set_size_inches(self._size(self._own_legends(panels)))
        elif entries := shared_entries(shown):
            is_flat = where in ("below", "above")
            legend = share_legend(self.figure, entries, is_flat, layout.legend_columns, self.scale)
            self._place(legend, where)

    def _own_legends(self, panels: list[list[Any]]) -> Margins:
        wider, higher = [0.0] * len(self.grid.widths), [0.0] * len(self.grid.heights)
        for cell, panel in zip(self.grid.cells, panels, strict=True):
            column, row = cell.columns[-1], cell.rows[-1]
            for axes, content in panel:
                if (legend := place_legend(axes, content.frame.legend, self.scale)) is not None:
                    width, height = legend.get_window_extent().size / self.layout.dpi
                    wider[column] = max(wider[column], width * (content.frame.legend == "right"))
                    higher[row] = max(higher[row], height * (content.frame.legend == "below"))
        return Margins(right=sum(wider), below=sum(higher))

    def _place(self, legend: Any, where: str | tuple[float, float]) -> None:
        """Make room for the shared legend, and move it there."""
        margins, size = Margins(), legend.get_window_extent().size / self.layout.dpi
        if isinstance(where, str) and where != "spare":
            setattr(margins, where, size[int(where in ("below", "above"))] + 0.05)
        width, height = self._size(margins)
        left, right = margins.left / width, margins.right / width
        below, above = margins.below / height, margins.above / height
        if left + right > 0.75 or below + above > 0.75:
            raise InputError("the legend leaves no room for the panels: place it on another side")
        self.figure.set_size_inches(width, height)
        self.engine.set(rect=(left, below, 1 - left - right, 1 - below - above))
        heading = HEADING * self.scale * bool(self.layout.heading) / height
        middles: dict[Any, tuple[float, float]] = {
            "right": (1 - right / 2, 0.5),
            "left": (left / 2, 0.5),
            "below": (0.5, below / 2),
            "above": (0.5, 1 - heading - above / 2),
        }
        room = np.array([width, height])
        if where == "spare" and self.grid.spare is not None:
            middles["spare"], shares = self._extent(self.grid.spare)
            room *= shares
        if (size > room).any():
            note = (
                "the legend does not fit in its place. Try other legend_columns, or another place."
            )
            warnings.warn(note, FigureNote, stacklevel=2)
        legend.set(bbox_to_anchor=middles.get(where, where), in_layout=False)

    def _extent(self, cell: Cell) -> tuple[tuple[float, float], tuple[float, float]]:
        """Return a cell's middle and its size, in shares of the figure."""
        (top, end), column, widths = self._rows(cell), cell.columns.start, self.grid.widths
        wide, high = widths[column] / sum(widths), sum(self.heights[top:end]) / sum(self.heights)
        left, above = (
            sum(widths[:column]) / sum(widths),
            sum(self.heights[:top]) / sum(self.heights),
        )
        return (left + wide / 2, 1 - above - high / 2), (wide, high)
