"""The box of a picture in three dimensions, the side from which it is seen, and its light."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.ticker import FixedLocator, MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from forcedpp.plots.content import Surface

SIDES = (4.0, 4.0, 3.6)
PLAIN_VIEW = (24.0, -58.0)
# Views that are further from these see an axis end on, and its tick labels run together.
ELEVATIONS = (20.0, 26.0, 32.0)
AZIMUTHS = tuple(corner + turn for corner in (-45.0, -135.0, 45.0, 135.0) for turn in (-20, 0, 20))
BETTER = 1.3  # a view must show this much more area to be preferred to the plain one
PANE = "#F8F8F8"
CORNER = 0.05  # of a side: the labels of ticks this near a corner run together
LAMP = (-0.35, 0.45, 0.82)  # to the viewer's right, upwards, and towards the viewer
DIMMEST = 0.55  # of a surface's colour, where the light only grazes it


@dataclass(frozen=True)
class Box:
    """The limits of 3-D axes, and their view."""

    low: np.ndarray
    high: np.ndarray
    logarithmic: np.ndarray
    view: tuple[float, float]

    @classmethod
    def of(cls, axes: Any) -> "Box":
        low, high = np.array([axes.get_xlim(), axes.get_ylim(), axes.get_zlim()]).T
        scales = [axes.get_xscale(), axes.get_yscale(), axes.get_zscale()]
        return cls(low, high, np.array(scales) == "log", (axes.elev, axes.azim))

    def inside(self, points: np.ndarray) -> np.ndarray:
        """Return points in the units of `SIDES`."""
        places, low, high = (
            np.log(each, out=np.array(each, float), where=self.logarithmic)
            for each in (points, self.low, self.high)
        )
        return (places - low) / (high - low) * SIDES

    def seen(self, points: np.ndarray) -> np.ndarray:
        """Return how far points are to the viewer's right, upwards, and towards the viewer."""
        return self.inside(points) @ _screen(self.view).T


def shape_box(axes: Any, view: tuple[float, float] | None, points: np.ndarray, size: float) -> None:
    """Shape and turn the box, once its limits are set. `size` is that of its ticks' labels."""
    axes.computed_zorder = False
    box = Box.of(axes)
    axes.view_init(*(view or widest_view(box.inside(points))))
    # From higher up the box looks taller, and would push its labels out of the figure.
    axes.set_box_aspect(SIDES, zoom=np.interp(abs(axes.elev), (24, 45), (1.02, 0.88)))
    for axis, log in zip((axes.xaxis, axes.yaxis, axes.zaxis), box.logarithmic, strict=True):
        axis.pane.set(facecolor=PANE, edgecolor="#C8C8C8", linewidth=0.5, alpha=1)
        axis.set_tick_params(pad=2 if axis is axes.zaxis else 0, labelsize=size)
        if not log:
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    if not box.logarithmic[:2].any():
        _clear_the_corner(axes, box)


def _clear_the_corner(axes: Any, box: Box) -> None:
    """Leave out the second axis's tick at the nearest corner, if the first axis has one there."""
    turn, ticks, at_corner = np.radians(axes.azim), [], []
    for k, towards in enumerate((np.cos(turn), np.sin(turn))):
        values = (axes.xaxis, axes.yaxis)[k].get_majorticklocs()
        shares = (values - box.low[k]) / (box.high[k] - box.low[k])
        is_shown = (shares >= 0) & (shares <= 1)
        ticks.append(values[is_shown])
        at_corner.append(np.abs(shares[is_shown] - (towards > 0)) < CORNER)
    if at_corner[0].any() and at_corner[1].any():
        axes.yaxis.set_major_locator(FixedLocator(ticks[1][~at_corner[1]]))


def widest_view(points: np.ndarray) -> tuple[float, float]:
    """Return the elevation and azimuth at which points cover most area: a loop is seen open."""
    if len(points) < 3:
        return PLAIN_VIEW
    spread = np.cov(points.T)

    def area(view: tuple[float, float]) -> float:
        screen = _screen(view)[:2]
        return float(np.sqrt(abs(np.linalg.det(screen @ spread @ screen.T))))

    best = max(product(ELEVATIONS, AZIMUTHS), key=area)
    return best if area(best) > BETTER * area(PLAIN_VIEW) + 1e-6 else PLAIN_VIEW


def _screen(view: Sequence[float]) -> np.ndarray:
    up, round_ = np.radians(view)
    right = np.array([-np.sin(round_), np.cos(round_), 0])
    above = np.array([-np.sin(up) * np.cos(round_), -np.sin(up) * np.sin(round_), np.cos(up)])
    return np.array([right, above, np.cross(right, above)])


def fill_triangles(axes: Any, surface: Surface) -> Poly3DCollection:
    """Draw a surface, lit alike on both its sides, since it may have only one."""
    corners = surface.points[surface.triangles]
    seen = Box.of(axes).seen(corners.reshape(-1, 3)).reshape(corners.shape)
    normals = np.cross(seen[:, 1] - seen[:, 0], seen[:, 2] - seen[:, 0])
    lit = np.abs(normals @ LAMP) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    light = DIMMEST + (1 - DIMMEST) * np.minimum(lit, 1) if surface.lit else np.ones(len(lit))
    opacity = np.full(len(light), surface.paint.opacity)
    colours = np.column_stack([light[:, None] * to_rgb(surface.paint.colour), opacity])
    # Smoothed edges would leave a seam between neighbours, and edges that are drawn would overlap.
    is_opaque = surface.paint.opacity == 1
    edges = {"edgecolors": colours, "linewidths": 0.3} if is_opaque else {"antialiased": False}
    drawn = Poly3DCollection(corners, facecolors=colours, **{"linewidths": 0, **edges})
    axes.add_collection(drawn, autolim=False)
    return drawn
