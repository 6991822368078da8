"""Reduce any number of points to what a picture can show, in memory that does not grow."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

Blocks = Callable[[], Iterable[np.ndarray]]
"""Gives the points afresh on each call, as arrays with a column for each axis."""
Limits = Sequence[tuple[float, float] | None]

FEW_POINTS = 300_000  # matplotlib draws this many markers in about half a second
LATTICE = {2: 1400, 3: 160}  # cells along an axis: about a pixel, and as many cells in 3-D


def visible(points: np.ndarray, limits: Limits, logarithmic: Sequence[bool]) -> np.ndarray:
    """Return which rows are finite, within the limits, and positive on logarithmic axes."""
    shown = np.ones(len(points), bool)
    for column, limit, log in zip(points.T, limits, logarithmic, strict=True):
        shown &= np.isfinite(column)
        if limit is not None:
            shown &= (column >= limit[0]) & (column <= limit[1])
        if log:
            shown &= column > 0
    return shown


class Lattice:
    """Equal cells, on the axes' own scales, over the box from `low` to `high`."""

    def __init__(
        self, low: np.ndarray, high: np.ndarray, shape: Sequence[int], logarithmic: Sequence[bool]
    ) -> None:
        self.shape = tuple(shape)
        self.logarithmic = np.array(logarithmic)
        self.low = self._scaled(low)
        span = self._scaled(high) - self.low
        self.span = np.where(span > 0, span, 1.0)

    def _scaled(self, points: np.ndarray) -> np.ndarray:
        return np.log(points, out=np.array(points, float), where=self.logarithmic)

    def cells(self, points: np.ndarray) -> np.ndarray:
        """Return the flat index of the cell of each point."""
        indices = ((self._scaled(points) - self.low) / self.span * self.shape).astype(np.intp)
        return np.ravel_multi_index(tuple(indices.T), self.shape, mode="clip")

    def centres(self, axis: int) -> np.ndarray:
        count = self.shape[axis]
        centres = self.low[axis] + self.span[axis] * (np.arange(count) + 0.5) / count
        return np.exp(centres) if self.logarithmic[axis] else centres


def remembered(blocks: Blocks) -> Blocks:
    """Return the same points, read just once if they are few."""
    kept, count = [], 0
    for block in blocks():
        count += len(block)
        if count > FEW_POINTS:
            return blocks
        kept.append(block)
    return lambda: kept


def extent(blocks: Blocks, dimension: int) -> tuple[int, np.ndarray, np.ndarray]:
    """Return the number of points, and their least and greatest coordinates."""
    count, low, high = 0, np.full(dimension, np.inf), np.full(dimension, -np.inf)
    for block in blocks():
        if len(block):
            count += len(block)
            low = np.minimum(low, [column.min() for column in block.T])
            high = np.maximum(high, [column.max() for column in block.T])
    return count, low, high


def thinned(blocks: Blocks, logarithmic: Sequence[bool]) -> np.ndarray:
    """Return all of few points, and of many the first in each cell of a fine lattice.

    Unlike every k-th point, this keeps outliers, and cannot fall into step with a cycle.
    """
    dimension = len(logarithmic)
    count, low, high = extent(blocks, dimension)
    kept = [np.empty((0, dimension))]
    if count <= FEW_POINTS:
        return np.concatenate([*kept, *blocks()])
    lattice = Lattice(low, high, [LATTICE[dimension]] * dimension, logarithmic)
    taken = np.zeros(np.prod(lattice.shape), bool)
    for block in blocks():
        cells, first = np.unique(lattice.cells(block), return_index=True)
        kept.append(block[first[~taken[cells]]])
        taken[cells] = True
    return np.concatenate(kept)


def enveloped(blocks: Blocks) -> np.ndarray:
    """Return a line of (x, y) rows, cut down to its peaks and troughs if it is long."""
    count = sum(len(block) for block in blocks())
    run = -(-2 * count // FEW_POINTS)
    kept = [np.empty((0, 2))]
    for block in blocks():
        whole = len(block) // run * run if run > 2 else 0
        if whole:
            heights = block[:whole, 1].reshape(-1, run)
            extremes = np.sort([heights.argmin(axis=1), heights.argmax(axis=1)], axis=0).T
            kept.append(block[(extremes + np.arange(0, whole, run)[:, None]).ravel()])
        kept.append(block[whole:])
    return np.concatenate(kept)
