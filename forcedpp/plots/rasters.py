"""A grid's cells on even pixels, for what must be measured as the eye sees it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from forcedpp.plots.content import cell_edges

PIXELS = 720  # along each axis: about as fine as a panel is drawn
OUTSIDE = -1


@dataclass(frozen=True)
class Ruler:
    """Pixels that are even along one axis of a picture: the middle of each, and its cell."""

    values: np.ndarray
    cells: np.ndarray

    @classmethod
    def along(cls, grid: np.ndarray, logarithmic: bool, ends: np.ndarray | None = None) -> Self:
        """Span the `ends`, or else all the cells about the grid's values, in whatever order."""
        order = np.argsort(grid)
        order = order[grid[order] > 0] if logarithmic else order
        edges = cell_edges(grid[order], logarithmic)
        low, high = edges[[0, -1]] if ends is None else ends
        values = (np.geomspace if logarithmic else np.linspace)(low, high, 2 * PIXELS + 1)[1::2]
        return cls(values, np.r_[OUTSIDE, order, OUTSIDE][np.searchsorted(edges, values)])


@dataclass(frozen=True)
class Raster:
    x: Ruler
    y: Ruler

    def of(self, values: np.ndarray) -> np.ndarray:
        """Return each pixel's value from those of the cells, and zero beyond the grid."""
        return np.pad(values, (0, 1))[np.ix_(self.x.cells, self.y.cells)]

    def innermost(self, where: np.ndarray, near: tuple[float, ...] = ()) -> tuple[float, ...]:
        """Return the centre of the largest circle in a region of cells, or () if none is seen.

        The region is the largest connected one, or that which is nearest to the point `near`.
        """
        from scipy import ndimage

        # Cells that touch at a corner are one region, as those of a thin slanting strip are.
        regions, count = ndimage.label(self.of(where), np.ones((3, 3)))
        if not count:
            return ()
        if near:
            pixel = np.searchsorted(self.x.values, near[0]), np.searchsorted(self.y.values, near[1])
            chosen = regions[_nearest(regions > 0, np.array(pixel))]
        else:
            chosen = 1 + np.bincount(regions.ravel())[1:].argmax()
        region = regions == chosen
        depths = ndimage.distance_transform_edt(np.pad(region, 1))[1:-1, 1:-1]
        # All along a band of even width the depth is the same, and its middle is wanted.
        across, up = _nearest(depths > depths.max() - 1, np.argwhere(region).mean(axis=0))
        return float(self.x.values[across]), float(self.y.values[up])


def _nearest(where: np.ndarray, pixel: np.ndarray) -> tuple[int, ...]:
    candidates = np.argwhere(where)
    return tuple(candidates[np.linalg.norm(candidates - pixel, axis=1).argmin()])
