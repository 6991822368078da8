"""Arrows and text that keep to their points, in two dimensions or three."""

from typing import Any

import numpy as np
from matplotlib.patches import FancyArrowPatch
from matplotlib.patheffects import Stroke
from matplotlib.text import Annotation, Text
from mpl_toolkits.mplot3d.proj3d import proj_transform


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


def arrow(axes: Any, ends: np.ndarray, **look: Any) -> None:
    if ends.shape[1] == 3:
        drawn: FancyArrowPatch = _Projected(ends, arrowstyle="-|>", **look)
    else:
        drawn = FancyArrowPatch(tuple(ends[0]), tuple(ends[1]), arrowstyle="-|>", **look)
    drawn.set_in_layout(False)
    axes.add_artist(drawn)


class Note(Annotation):
    """Text `offset` points away from a place, on a pale halo of this width.

    A path effect would turn the letters into outlines, so the halo is drawn on its own.
    """

    def __init__(
        self, text: str, point: np.ndarray, offset: tuple[float, float], halo: float, **look: Any
    ) -> None:
        place = (point[0], point[1])
        super().__init__(text, place, offset, textcoords="offset points", **look)
        self.set(in_layout=False, clip_on=False, annotation_clip=False)
        self._point, self._halo = point, halo

    def draw(self, renderer: Any) -> None:
        if len(self._point) == 3:
            axes: Any = self.axes
            self.xy = proj_transform(*self._point, axes.M)[:2]
        if self._halo:
            self.update_positions(renderer)
            colour, halo = self.get_color(), Stroke(linewidth=self._halo, alpha=0.75)
            self.set(color="white", path_effects=[halo])
            Text.draw(self, renderer)
            self.set(color=colour, path_effects=[])
        super().draw(renderer)
