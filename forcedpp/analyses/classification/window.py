"""All that the tests of `aperiodic` read of a window: a fixed number of sums for each orbit.

Each is a running sum, maximum or minimum with weights that are known beforehand, so a kernel could
gather them in its lanes and keep no record. The smooth weights are those of Das, Saiki, Sander and
Yorke, with which averages over an invariant curve converge faster than any power of the length.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forcedpp.kernels.orbits import Leg

BATCHES = 8


@dataclass(frozen=True)
class Batches:
    """The window in equal parts, which are the second axis."""

    growth: np.ndarray  # each tangent's log stretch
    rates: np.ndarray  # the same for one period
    highest: np.ndarray  # of each coordinate
    lowest: np.ndarray

    @classmethod
    def of(cls, leg: Leg, stride: int) -> Batches:
        bounds = leg.growth.shape[1] * np.arange(BATCHES + 1) // BATCHES
        growth = np.diff(leg.growth[:, bounds[1:] - 1], axis=1, prepend=0.0)
        growth = np.ascontiguousarray(growth)  # or the order of sums would depend on the count
        highest, lowest = (each.swapaxes(0, 1) for each in leg.extremes(BATCHES))
        return cls(growth, growth / (stride * np.diff(bounds))[:, None], highest, lowest)


@dataclass(frozen=True)
class SmoothRates:
    """Each tangent's stretch in a period, and how far that differs between parts of the window."""

    mean: np.ndarray
    gap: np.ndarray

    @classmethod
    def of(cls, growth: np.ndarray, stride: int) -> SmoothRates:
        rates = np.diff(growth, axis=1, prepend=0.0) / stride
        (first, second), whole, quarter = _halves(rates), _average(rates), rates.shape[1] // 4
        middle = _average(rates[:, quarter:-quarter])  # one gap alone may be small by chance
        return cls(whole, np.maximum(np.abs(first - second), np.abs(middle - whole)))


@dataclass(frozen=True)
class Moments:
    """Each coordinate's mean and variance, and how far they differ between the window's halves."""

    mean: np.ndarray
    variance: np.ndarray
    mean_gap: np.ndarray
    variance_gap: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray) -> Moments:
        mean = _average(points)
        offsets = points - mean[:, None]
        (first, second), (before, after) = _halves(offsets), _halves(offsets**2)
        return cls(mean, (before + after) / 2, np.abs(first - second), np.abs(before - after))


def birkhoff_weights(count: int) -> np.ndarray:
    place = (np.arange(count) + 0.5) / count
    weights = np.exp(-1 / (place * (1 - place)))
    return weights / weights.sum()


def _average(values: np.ndarray) -> np.ndarray:
    return (values * birkhoff_weights(values.shape[1])[:, None]).sum(axis=1)


def _halves(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    half = values.shape[1] // 2
    return _average(values[:, :half]), _average(values[:, half:])
