"""The box of a picture in three dimensions, and the side from which it is seen."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

SIDES = (4.0, 4.0, 3.6)
PLAIN_VIEW = (24.0, -58.0)
# Views that are further from these see an axis end on, and its tick labels run together.
ELEVATIONS = (20.0, 26.0, 32.0)
AZIMUTHS = tuple(corner + turn for corner in (-45.0, -135.0, 45.0, 135.0) for turn in (-20, 0, 20))
BETTER = 1.3  # a view must show this much more area to be preferred to the plain one
PANE = "#F8F8F8"


def finish_box(axes: Any, view: tuple[float, float] | None, logarithmic: Sequence[bool]) -> None:
    """Shape and turn the box, once its data and its limits are set."""
    axes.computed_zorder = False
    axes.set_box_aspect(SIDES, zoom=1.02)
    axes.view_init(*(view or widest_view(_in_the_box(axes))))
    for axis, log in zip((axes.xaxis, axes.yaxis, axes.zaxis), logarithmic, strict=True):
        axis.pane.set(facecolor=PANE, edgecolor="#C8C8C8", linewidth=0.5, alpha=1)
        axis.set_tick_params(pad=2 if axis is axes.zaxis else 0, labelsize=8)
        if not log:
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def widest_view(points: np.ndarray) -> tuple[float, float]:
    """Return the elevation and azimuth at which points cover most area: a loop is seen open."""
    if len(points) < 3:
        return PLAIN_VIEW
    spread = np.cov(points.T)

    def area(view: tuple[float, float]) -> float:
        up, round_ = np.radians(view)
        right = [-np.sin(round_), np.cos(round_), 0]
        above = [-np.sin(up) * np.cos(round_), -np.sin(up) * np.sin(round_), np.cos(up)]
        screen = np.array([right, above])
        return float(np.sqrt(abs(np.linalg.det(screen @ spread @ screen.T))))

    best = max(product(ELEVATIONS, AZIMUTHS), key=area)
    return best if area(best) > BETTER * area(PLAIN_VIEW) + 1e-6 else PLAIN_VIEW


def _in_the_box(axes: Any) -> np.ndarray:
    """Return what has been drawn, in the units of `SIDES`."""
    drawn = [np.column_stack(line.get_data_3d()) for line in axes.lines]
    points = np.concatenate([np.empty((0, 3)), *drawn])
    low, high = np.array([axes.get_xlim(), axes.get_ylim(), axes.get_zlim()]).T
    return (points[np.isfinite(points).all(axis=1)] - low) / (high - low) * SIDES
