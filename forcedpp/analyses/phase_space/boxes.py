"""A region cut into equal boxes, each known by one integer."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from forcedpp.analyses.phase_space.region import Region

KEY_BITS = 62  # of a signed 64-bit integer, with one to spare for the end of a range
DEEPEST = 30  # beyond this a box is narrower than the error of a flow's time step


def deepest(dimension: int) -> int:
    """Return the greatest depth at which boxes can be numbered."""
    return min(KEY_BITS // dimension, DEEPEST)


@dataclass(frozen=True)
class Grid:
    """The region with each side halved `depth` times.

    A box has a row of integer `cells`, and a `key` that counts with the last state running fastest.
    """

    region: Region
    depth: int

    @property
    def side(self) -> int:
        return 1 << self.depth

    @property
    def width(self) -> np.ndarray:
        return self.region.width / self.side

    @property
    def divisible(self) -> bool:
        return self.depth < deepest(len(self.region.low))

    @property
    def _shifts(self) -> np.ndarray:
        return self.depth * np.arange(len(self.region.low))[::-1]

    def cells(self, keys: np.ndarray) -> np.ndarray:
        return (keys[:, None] >> self._shifts) & (self.side - 1)

    def keys(self, cells: np.ndarray) -> np.ndarray:
        return (cells << self._shifts).sum(axis=-1)

    def centres(self, keys: np.ndarray) -> np.ndarray:
        return self.region.low + (self.cells(keys) + 0.5) * self.width

    def holding(self, states: np.ndarray) -> np.ndarray:
        """Return the key of the box that holds each state, or of the box nearest to it."""
        cells = np.clip((states - self.region.low) / self.width, 0, self.side - 1)
        return self.keys(cells.astype(np.int64))

    def finer(self) -> "Grid":
        return Grid(self.region, self.depth + 1)

    def children(self, keys: np.ndarray) -> np.ndarray:
        """Return a row for each box: the keys of its parts in the finer grid."""
        finer = self.finer()
        offsets = np.array(list(product((0, 1), repeat=len(self.width))))
        return finer.keys(2 * self.cells(keys))[:, None] + finer.keys(offsets)

    def neighbours(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the boxes that share a face with these, and the position of the box they touch."""
        steps = np.eye(len(self.width), dtype=np.int64)
        cells = self.cells(keys)[:, None] + np.concatenate([steps, -steps])
        inside = ((cells >= 0) & (cells < self.side)).all(axis=2)
        return self.keys(cells[inside]), np.nonzero(inside)[0]
