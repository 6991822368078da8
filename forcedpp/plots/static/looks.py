"""The content's pens, marks and paints, in matplotlib's words."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from forcedpp.plots import palette
from forcedpp.plots.content import Look, Mark, Paint, Pen

SHAPES = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "lozenge": "d",
    "cross": "X",
    "plus": "P",
    "x": "x",
    "star": "*",
    "bar": "|",
    "up": "^",
    "down": "v",
    "left": "<",
    "right": ">",
}


def of_pen(pen: Pen, scale: float) -> dict[str, Any]:
    look = {"color": pen.colour, "linewidth": pen.width * scale, "linestyle": pen.dashes}
    return look | _opacity(pen)


def of_mark(mark: Mark, scale: float) -> dict[str, Any]:
    fills: dict[str, dict[str, Any]] = {
        "solid": {},
        "rimmed": {"markeredgecolor": "white"},
        "white": {"markerfacecolor": "white"},
        "half": {"fillstyle": "left", "markerfacecoloralt": "white"},
        "none": {"markerfacecolor": "none"},
    }
    return {
        "color": mark.colour,
        "marker": SHAPES[mark.shape],
        "markersize": mark.size * scale,
        "markeredgewidth": mark.edge * scale,
        "linestyle": "",
        **fills[mark.fill],
        **_opacity(mark),
    }


def _opacity(look: Look) -> dict[str, float]:
    return {"alpha": look.opacity} if look.opacity < 1 else {}


def handle(look: Look | None, scale: float) -> Artist:
    """Return what stands for a look in a legend."""
    if isinstance(look, Paint):
        colour = palette.WHITE if look.hatch else palette.paled(look.colour, look.opacity)
        edge = {"edgecolor": palette.GREY, "linewidth": 0.4 * scale}
        return Patch(facecolor=colour, hatch=3 * look.hatch or None, **edge)  # type: ignore[arg-type]
    if isinstance(look, Mark):
        return Line2D([], [], **of_mark(look, scale))
    return Line2D([], [], **(of_pen(look, scale) if look else {"linestyle": ""}))
