"""Smooth averages over a window, which the test for a torus reads.

The weights are those of Das, Saiki, Sander and Yorke, with which averages over an invariant curve
converge faster than any power of the length. A map's kernel gathers the sums in its lanes, and
those of a flow, whose periods cost far more than their records, are taken here.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from forcedpp.analyses.phase_space.metric import observables
from forcedpp.kernels.layout import WEIGHTINGS
from forcedpp.kernels.legs import Leg, Sums


@dataclass(frozen=True)
class SmoothRates:
    """Each tangent's stretch in a period, and how far that differs between parts of the window."""

    mean: np.ndarray
    gap: np.ndarray

    @classmethod
    def of(cls, sums: Sums, stride: int) -> SmoothRates:
        whole, first, second, middle = np.moveaxis(sums.gains / stride, 2, 0)
        # One gap alone may be small by chance.
        return cls(whole, np.maximum(np.abs(first - second), np.abs(middle - whole)))


@dataclass(frozen=True)
class Moments:
    """Each coordinate's mean and variance, and how far they differ between the window's halves."""

    mean: np.ndarray
    variance: np.ndarray
    mean_gap: np.ndarray
    variance_gap: np.ndarray

    @classmethod
    def of(cls, sums: Sums) -> Moments:
        mean, first, second, _ = np.moveaxis(sums.offsets, 2, 0)
        before, after = (
            sums.squares[..., k] - mean * (2 * sums.offsets[..., k] - mean) for k in (1, 2)
        )
        variance = np.maximum(before + after, 0) / 2
        return cls(sums.first + mean, variance, np.abs(first - second), np.abs(before - after))


@lru_cache(maxsize=64)
def birkhoff_weights(count: int) -> np.ndarray:
    place = (np.arange(count) + 0.5) / count
    weights = np.exp(-1 / (place * (1 - place)))
    return weights / weights.sum()


@lru_cache(maxsize=64)
def weightings(records: int) -> np.ndarray:
    """Return the weights for the whole window, for its two halves, and for its middle half."""
    half, quarter, table = records // 2, records // 4, np.zeros((WEIGHTINGS, records))
    spans = (0, records), (0, half), (half, records), (quarter, records - quarter)
    for weights, (first, stop) in zip(table, spans, strict=True):
        weights[first:stop] = birkhoff_weights(stop - first)
    return table


def sums_of_records(window: Leg, turns: np.ndarray) -> Sums:
    points = observables(window.coordinates, turns).swapaxes(1, 2)
    with np.errstate(all="ignore"):
        offsets = np.subtract(points, points[..., :1], order="C")
        gains = np.ascontiguousarray(np.diff(window.growth.swapaxes(1, 2), prepend=0.0))
        weights, quantities = weightings(window.records), (offsets, offsets * offsets, gains)
        return Sums(points[..., 0], *(np.vecdot(q[:, :, None], weights) for q in quantities))
