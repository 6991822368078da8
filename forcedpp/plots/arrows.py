"""Arrowheads on curves and text with a leader line, in two dimensions or three."""

from typing import Any

import numpy as np
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Annotation
from mpl_toolkits.mplot3d.proj3d import proj_transform

LOOK: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 9, "shrinkA": 0, "shrinkB": 0}


class _Projected(FancyArrowPatch):
    """An arrow between two points in space, which follows the view."""

    def __init__(self, ends: np.ndarray, **look: Any) -> None:
        super().__init__((0, 0), (1, 1), **look)
        self._ends = ends

    def do_3d_projection(self) -> float:
        axes: Any = self.axes
        x, y, depth = proj_transform(*self._ends.T, axes.M)
        self.set_positions((x[0], y[0]), (x[1], y[1]))
        return float(depth.min())


class _ProjectedNote(Annotation):
    """Text that points at a place in space, which follows the view."""

    def __init__(self, text: str, point: np.ndarray, **look: Any) -> None:
        super().__init__(text, (0, 0), **look)
        self._point = point

    def draw(self, renderer: Any) -> None:
        axes: Any = self.axes
        self.xy = proj_transform(*self._point, axes.M)[:2]
        super().draw(renderer)


def callout(
    axes: Any, point: np.ndarray, text: str, offset: tuple[float, float], **look: Any
) -> None:
    """Write `offset` points away from a place, with a line from the text's edge to the place."""
    line = {"arrowstyle": "-", "color": look.get("color"), "linewidth": 0.6, "shrinkB": 3}
    look = {**look, "xytext": offset, "textcoords": "offset points", "arrowprops": line}
    if len(point) == 3:
        note: Annotation = _ProjectedNote(text, point, **look)
    else:
        note = Annotation(text, (point[0], point[1]), **look)
    note.set(in_layout=False, clip_on=False)
    axes.add_artist(note)


def arrowhead(axes: Any, tail: np.ndarray, head: np.ndarray, colour: str) -> None:
    """Draw a head of fixed size at `head`, however close to it `tail` is."""
    look = {**LOOK, "color": colour, "linewidth": 0, "zorder": 3}
    if len(head) == 3:
        arrow: FancyArrowPatch = _Projected(np.array([tail, head]), **look)
    else:
        arrow = FancyArrowPatch(tuple(tail), tuple(head), **look)
    arrow.set_in_layout(False)
    axes.add_artist(arrow)
