"""Means, spreads and quantiles along time, put together from the shares of several jobs.

A job hands in evenly spaced order statistics, or all its values if those are few. The offset of the
spacing differs from job to job, so the ranks that are left out cancel.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Sketch:
    """The axes are (quantity, time). What is not finite counts as missing."""

    running: np.ndarray  # (time,)
    counts: np.ndarray
    means: np.ndarray
    squares: np.ndarray  # of the offsets from the mean, summed
    nodes: np.ndarray  # with a last axis, sorted, and padded with NaN

    @classmethod
    def of(cls, values: np.ndarray, nodes: int, offset: float) -> "Sketch":
        """`values` have the axes (run, quantity, time)."""
        ordered = np.ascontiguousarray(np.moveaxis(values, 0, -1))
        running = np.count_nonzero(~np.isnan(ordered[0]), axis=-1)
        ordered.sort(axis=-1)
        with np.errstate(over="ignore", invalid="ignore"):
            if np.isfinite(ordered[..., [0, -1]]).all():
                counts, means = np.full(ordered.shape[:-1], len(values)), ordered.mean(axis=-1)
                offsets = ordered - means[..., None]
            else:
                if (is_infinite := np.isinf(ordered)).any():
                    ordered = np.sort(np.where(is_infinite, np.nan, ordered), axis=-1)
                counts = np.count_nonzero(is_there := ~np.isnan(ordered), axis=-1)
                means = ordered.sum(axis=-1, where=is_there) / np.maximum(counts, 1)
                offsets = np.where(is_there, ordered - means[..., None], 0.0)
            squares = np.einsum("...i,...i", offsets, offsets)
        if nodes < len(values):
            ranks = (np.arange(nodes) + offset) * np.maximum(counts / nodes, 1)[..., None]
            ordered = np.take_along_axis(ordered, ranks.astype(int), axis=-1)
        return cls(running, counts, means, squares, ordered)


@dataclass(frozen=True)
class Distribution:
    """Of the runs that are still running at each time."""

    running: np.ndarray
    means: np.ndarray
    deviations: np.ndarray
    errors: np.ndarray  # the standard errors of the means
    quantiles: np.ndarray  # (quantity, time, level)

    @classmethod
    def of(cls, sketches: Sequence[Sketch], levels: Sequence[float]) -> "Distribution":
        counts = sum(each.counts for each in sketches)
        with np.errstate(all="ignore"):
            means = np.sum([each.counts * each.means for each in sketches], axis=0) / counts
            squares = sum(s.squares + s.counts * (s.means - means) ** 2 for s in sketches)
            deviations = np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))
            errors = deviations / np.sqrt(counts)
        running = np.sum([each.running for each in sketches], axis=0)
        return cls(running, means, deviations, errors, _quantiles(sketches, np.array(levels)))


def _quantiles(sketches: Sequence[Sketch], levels: np.ndarray) -> np.ndarray:
    """Interpolate between ranks, as NumPy does by default."""
    nodes = np.concatenate([each.nodes for each in sketches], axis=-1)
    weights = np.concatenate(
        [
            np.maximum(each.counts / each.nodes.shape[-1], 1)[..., None] * ~np.isnan(each.nodes)
            for each in sketches
        ],
        axis=-1,
    )
    order = nodes.argsort(axis=-1, kind="stable")
    nodes, weights = (np.take_along_axis(each, order, axis=-1) for each in (nodes, weights))
    sums, counts = weights.cumsum(axis=-1), np.count_nonzero(weights, axis=-1)
    ranks, found = sums - (weights + 1) / 2, np.full((*counts.shape, len(levels)), np.nan)
    for at in zip(*np.nonzero(counts), strict=True):
        there = slice(counts[at])
        found[at] = np.interp(levels * (sums[at][-1] - 1), ranks[at][there], nodes[at][there])
    return found
