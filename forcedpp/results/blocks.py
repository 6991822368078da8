"""Cutting an array's index space into pieces, so that memory does not grow with the array."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

BLOCK_POINTS = 2**16  # half a megabyte a column, at which the cost of a read no longer shows


def blocks(shape: Sequence[int], size: int = BLOCK_POINTS) -> Iterator[tuple[slice, ...]]:
    """Yield rectangles of at most `size` points that cover `shape` in row-major order."""
    if not math.prod(shape):
        return
    split = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= size)
    step = size // math.prod(shape[split + 1 :])
    whole = [slice(0, length) for length in shape[split + 1 :]]
    for index in np.ndindex(*shape[:split]):
        leading = [slice(i, i + 1) for i in index]
        for first in range(0, shape[split], step):
            yield (*leading, slice(first, min(first + step, shape[split])), *whole)


def chunk_shape(shape: Sequence[int], tile: Sequence[int], size: int) -> tuple[int, ...]:
    """Return a shape of up to `size` points that follows the tiles, so each is written once."""
    piece = [max(length, 1) for length in tile]
    for axis in reversed(range(len(shape))):
        tiles = -(-max(shape[axis], 1) // piece[axis])
        cuts = -(-tiles // max(size // math.prod(piece), 1))
        piece[axis] = min(piece[axis] * -(-tiles // cuts), max(shape[axis], 1))
    while math.prod(piece) > size:
        outermost = next(axis for axis, length in enumerate(piece) if length > 1)
        piece[outermost] = -(-piece[outermost] // 2)
    return tuple(piece)
