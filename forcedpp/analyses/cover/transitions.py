"""The transition graph: which boxes each box's image meets.

Boxes are numbered in the order of their keys, so the targets of a box come in a few runs of
consecutive numbers. Storing runs takes a fraction of the memory of SciPy's graphs, which need
twelve bytes an edge.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.compiled import compiled
from forcedpp.analyses.cover.enclosures import Enclosures
from forcedpp.analyses.phase_space.boxes import Grid

SAMPLED_RUNS = 2**20  # are plenty for a mean
ROOM = 1.25  # the store of runs grows by this factor, in place


@dataclass(frozen=True)
class Transitions:
    """Node i leads to the boxes in `range(*run)` for each run in `runs[offsets[i]:offsets[i + 1]]`.

    A box that is `wild` has an image that can't be trusted, and may lead anywhere.
    """

    offsets: np.ndarray
    runs: np.ndarray
    wild: np.ndarray
    failed: np.ndarray


def transitions(
    grid: Grid,
    keys: np.ndarray,
    enclosures: Iterable[Enclosures],
    trusted_error: np.ndarray,
    most_runs: int,
) -> Transitions:
    """Return the graph on the sorted `keys`, or raise MemoryError if it needs more runs."""
    offsets, runs = np.zeros(len(keys) + 1, np.int64), np.empty((1024, 2), np.int32)
    wild, failed = np.zeros(len(keys), bool), np.zeros(len(keys), bool)
    first = 0
    for part in enclosures:
        boxes = first + part.owners
        untrusted = (part.error > trusted_error[boxes]) & (part.reach[:, 0] >= 0)
        wild[boxes[untrusted]], failed[boxes[part.failed]] = True, True
        reach = np.where(untrusted[:, None], -1, part.reach).astype(float)
        shapes = part.centres, reach, part.normals.astype(float), part.slab.astype(float)
        done, ends = 0, np.full(len(boxes) + 1, offsets[first])
        while (done := _link(keys, grid.depth, *shapes, done, ends, runs)) < len(reach):
            if len(runs) >= most_runs:
                raise MemoryError
            runs.resize((min(int(ROOM * len(runs)), most_runs), 2), refcheck=False)
        lasts = np.flatnonzero(np.diff(boxes, append=-1))
        offsets[boxes[lasts] + 1], first = ends[lasts + 1], int(boxes[-1]) + 1
    runs.resize((offsets[-1], 2), refcheck=False)
    return Transitions(offsets, runs, wild, failed)


def runs_per_box(grid: Grid, keys: np.ndarray, sample: Enclosures) -> float:
    """Return the mean number of runs of the boxes that have these images."""
    count = len(sample.centres)
    reach, normals, slab = (a.astype(float) for a in (sample.reach, sample.normals, sample.slab))
    offsets, runs = np.zeros(count + 1, np.int64), np.empty((SAMPLED_RUNS, 2), np.int32)
    done = _link(keys, grid.depth, sample.centres, reach, normals, slab, 0, offsets, runs)
    return offsets[done] / (sample.owners[done - 1] + 1) if done else np.inf


@compiled
def _link(
    keys: np.ndarray,
    depth: int,
    centres: np.ndarray,
    reach: np.ndarray,
    normals: np.ndarray,
    slab: np.ndarray,
    start: int,
    offsets: np.ndarray,
    runs: np.ndarray,
) -> int:
    """Append the runs of the images from `start` on; return the one at which there was no room."""
    n, top = centres.shape[1], (1 << depth) - 1
    low, high, cell = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    for box in range(start, len(centres)):
        used = offsets[box]
        more = reach[box, 0] >= 0
        for i in range(n if more else 0):
            low[i] = cell[i] = int(min(max(centres[box, i] - reach[box, i], 0), top + 1))
            high[i] = int(np.floor(max(min(centres[box, i] + reach[box, i], top), -1)))
            more &= low[i] <= high[i]
        at = 0
        while more:
            row = 0
            for i in range(n - 1):
                row = (row | cell[i]) << depth
            first, last = _in_row(cell, low[-1], high[-1], centres[box], normals[box], slab[box])
            if first <= last:
                at = begin = _first_from(keys, at, row + first)
                at = _first_from(keys, at, row + last + 1)
                if begin < at and used > offsets[box] and runs[used - 1, 1] == begin:
                    runs[used - 1, 1] = at
                elif begin < at:
                    if used == len(runs):
                        return box
                    runs[used, 0], runs[used, 1] = begin, at
                    used += 1
            more = _next_row(cell, low, high)
        offsets[box + 1] = used
    return len(centres)


@compiled
def _in_row(
    cell: np.ndarray, low: int, high: int, centre: np.ndarray, normals: np.ndarray, slab: np.ndarray
) -> tuple[int, int]:
    """Return the first and last box of a row that no normal separates from the image."""
    n = len(cell)
    first, last = float(low), float(high)
    for k in range(n):
        limit, offset = slab[k] + abs(normals[k, -1]) / 2, normals[k, -1] * (0.5 - centre[-1])
        for i in range(n - 1):
            limit += abs(normals[k, i]) / 2
            offset += normals[k, i] * (cell[i] + 0.5 - centre[i])
        if normals[k, -1] != 0:
            one, other = (-limit - offset) / normals[k, -1], (limit - offset) / normals[k, -1]
            first, last = max(first, min(one, other)), min(last, max(one, other))
        elif abs(offset) > limit:
            return 1, 0
    return (int(np.ceil(first)), int(np.floor(last))) if first <= last else (1, 0)


@compiled
def _next_row(cell: np.ndarray, low: np.ndarray, high: np.ndarray) -> bool:
    i = len(cell) - 2
    while i >= 0 and cell[i] == high[i]:
        cell[i] = low[i]
        i -= 1
    if i >= 0:
        cell[i] += 1
    return i >= 0


@compiled
def _first_from(keys: np.ndarray, start: int, key: int) -> int:
    """Return the first position from `start` on whose key is not less, by galloping."""
    end, stride = start, 1 if start else len(keys)
    while end < len(keys) and keys[end] < key:
        start, end, stride = end + 1, end + stride, 4 * stride
    end = min(end, len(keys))
    while start < end:
        middle = (start + end) // 2
        if keys[middle] < key:
            start = middle + 1
        else:
            end = middle
    return start
