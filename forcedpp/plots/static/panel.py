"""Draw the content of one picture on one set of matplotlib axes."""

import textwrap
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.ticker import AutoLocator, MaxNLocator

from forcedpp.plots import palette
from forcedpp.plots.content import Content, Element
from forcedpp.plots.static.box import Box, shape_box
from forcedpp.plots.static.depth import by_depth
from forcedpp.plots.static.elements import Painter, is_dense
from forcedpp.plots.static.legends import add_keys
from forcedpp.plots.static.style import Type
from forcedpp.plots.static.ticks import RoomyLocator, number_plainly

NARROWEST_BESIDE_A_BAR = 3.0  # inches
OURS = "forcedpp-remarks"  # marks text above the axes that a later picture on them may replace
REMARK_SIZE, REMARK_COLOUR = 0.875, "#555555"  # beneath a title; the size is a share of the title's


def draw_panel(axes: Any, content: Content, scale: float = 1.0, room: float = np.inf) -> None:
    """Draw all but the legend, whose entries are left on the axes.

    A title that is wider than `room`, in inches, is broken into lines.
    """
    type_ = Type(scale, content.frame.maths)
    named = list(zip("xyz", content.axes, strict=False))
    for letter, axis in named:
        if axis.logarithmic and getattr(axes, f"get_{letter}scale")() != "log":
            axes.set(**{f"{letter}scale": "log"})
        label = type_.name(axis.name) if axis.label is None else type_.words(axis.label)
        axes.set(**{f"{letter}label": label})
    painter = Painter(axes, type_)
    if len(named) == 3:
        _in_space(painter, content)
    else:
        for element in content.elements:
            painter.draw(element, is_dense(element))
        _set_limits(axes, content)
        _tick(axes, content, type_)
    for each in content.scales:
        _colour_bar(axes, each, type_, has_bar_below(content, room / scale))
    _title(axes, content, type_, room)
    add_keys(axes, content.keys, type_)
    if content.bare:
        axes.set_axis_off()


def has_bar_below(content: Content, room: float) -> bool:
    """Tell whether colour bars go beneath a panel of this width, beside text of 10 points."""
    return bool(content.scales) and room < NARROWEST_BESIDE_A_BAR and not content.strips


def _in_space(painter: Painter, content: Content) -> None:
    """The view comes first, since what hides what depends on it."""
    axes, points, frame = painter.axes, content.points(), content.frame
    if len(points):
        axes.auto_scale_xyz(*points.T, axes.has_data())
    _set_limits(axes, content)
    shape_box(axes, frame.view, points, painter.type.size(8))
    box = Box.of(axes)
    pieces: list[Element] = by_depth(content.elements, box, frame.depth_cues)
    # Images and strokes that took turns would make an image of each slab.
    is_cut, any_dense = len(pieces) > len(content.elements), any(map(is_dense, content.elements))
    for piece in pieces:
        painter.draw(piece, any_dense and piece.level < 3 if is_cut else is_dense(piece))
    if frame.depth_cues:
        axes.set_zlim(box.low[2], box.high[2], view_margin=0)


def _set_limits(axes: Any, content: Content) -> None:
    for letter, axis in zip("xyz", content.axes, strict=False):
        if axis.limits:
            axes.set(**{f"{letter}lim": axis.limits})


def _tick(axes: Any, content: Content, type_: Type) -> None:
    for drawn, axis in zip((axes.xaxis, axes.yaxis), content.axes, strict=True):
        if axis.categories:
            drawn.set_ticks(list(axis.categories), list(map(type_.name, axis.categories.values())))
        elif axis.logarithmic:
            number_plainly(drawn)
        elif axis.counts:
            drawn.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        elif drawn is axes.xaxis and type(drawn.get_major_locator()) is AutoLocator:
            drawn.set_major_locator(RoomyLocator())


def _colour_bar(axes: Any, scale: palette.Scale, type_: Type, is_below: bool) -> None:
    look: dict[str, Any] = {"pad": 0.12, "shrink": 0.6} if axes.name == "3d" else {"pad": 0.02}
    if is_below:
        look = {"location": "bottom", "pad": 0.03}
    look["extend"] = ("neither", "min", "max", "both")[scale.exceeded[0] + 2 * scale.exceeded[1]]
    if scale.counts and not scale.logarithmic:
        look["ticks"] = MaxNLocator(integer=True)
    colours = ScalarMappable(scale.norm, colormaps[scale.colours])
    bar = axes.figure.colorbar(colours, ax=axes, aspect=28, **look)
    bar.set_label(type_.name(scale.label))
    if scale.ticks:
        # A short bar has room for the labels at its ends and in its middle.
        values, labels = zip(*(scale.ticks[::2] if is_below else scale.ticks), strict=True)
        bar.set_ticks(values, labels=labels)


def _title(axes: Any, content: Content, type_: Type, room: float) -> None:
    """The remarks stand in place of a title, or in smaller letters beneath the user's."""
    title, remarks = content.frame.title, Type().words("; ".join(content.remarks))
    places = {"left": axes._left_title, "center": axes.title, "right": axes._right_title}
    theirs = [text for text in places.values() if text.get_text() and text.get_gid() != OURS]
    if not title and not theirs:
        if remarks:
            _fit(axes.set_title(remarks, loc="left", gid=OURS), room)
        return
    if title:
        theirs = [axes.set_title(type_.words(title), loc="left", gid=None)]
        _fit(theirs[0], room)
    if remarks:
        for earlier in [text for text in axes.texts if text.get_gid() == OURS]:
            earlier.remove()
        size, gap = REMARK_SIZE * theirs[0].get_fontsize(), 3.5 * type_.scale
        look = {"fontsize": size, "color": REMARK_COLOUR, "va": "bottom", "gid": OURS}
        where = {"xycoords": "axes fraction", "textcoords": "offset points"}
        line = axes.annotate(remarks, (0, 1), (0, gap - 1), in_layout=False, **where, **look)
        _fit(line, room)
        pad = 2 * gap + 1.2 * size * (1 + line.get_text().count("\n"))
        axes._set_title_offset_trans(pad)  # `set_title` would also reset the user's font


def _fit(text: Any, room: float) -> None:
    words = text.get_text()
    if room == np.inf or "\n" in words or "$" in words.replace(r"\$", ""):
        return
    width = text.get_window_extent().width / text.figure.dpi
    if width > room:
        letters = max(int(0.95 * len(words) * room / width), 1)
        text.set_text(textwrap.fill(words, letters, break_long_words=False))
