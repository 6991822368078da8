"""The zeros of many functions at once, whose values come with errors.

Dekker's method: the secant through the last two points, kept within a bracket, with Brent's rule
for when to bisect instead. One end of a bracket may be infinite, and is then sought in strides.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forcedpp.kernels.columns import Columns

# Bisection alone gains nine digits in thirty steps, and Brent's rule at most doubles that.
_MOST_STEPS = 80
# The first stride towards an infinite end, and the longest. Each is twice the one before.
_FIRST_STRIDE, _LAST_STRIDE = 2.0, 16.0
# Two values give a slope if they differ by this many times their errors.
_DISTINCT = 4.0
# A bracket that has closed on more than this share of the first values holds a jump.
_JUMP = 1e-4


@dataclass(frozen=True)
class Probes(Columns):
    """A value of each function."""

    place: np.ndarray
    value: np.ndarray
    error: np.ndarray


@dataclass(frozen=True)
class Roots(Columns):
    """Where no zero is `found`, the place is the middle of the last bracket."""

    place: np.ndarray
    found: np.ndarray
    jumps: np.ndarray  # the function passes 0 without taking that value
    slope: np.ndarray
    error: np.ndarray  # of the last value
    width: np.ndarray  # of the last bracket


def find_roots(
    probe: Callable[[np.ndarray, np.ndarray], Probes],
    first: Probes,
    second: Probes,
    least_step: np.ndarray | float,
) -> Roots:
    """Find each zero from two probes. `probe(rows, places)` makes more, and NaN ends a search.

    Where the two have the same sign, the function must rise.
    """
    count = len(first.place)
    every, least = np.arange(count), np.broadcast_to(least_step, count)
    swaps = np.abs(first.value) < np.abs(second.value)
    before, last = second[every], first[every]
    before.enter(~swaps, **vars(first[~swaps]))
    last.enter(~swaps, **vars(second[~swaps]))
    below, above = np.full(count, -np.inf), np.full(count, np.inf)
    steps, stride = np.full((2, count), np.inf), np.full(count, _FIRST_STRIDE)
    going, found = np.ones(count, bool), np.zeros(count, bool)
    with np.errstate(all="ignore"):
        sizes = np.abs([before.value, last.value])
        size = np.where(np.isfinite(sizes), sizes, 0.0).max(axis=0)
        slope = (last.value - before.value) / (last.place - before.place)
        for left in reversed(range(_MOST_STEPS)):
            for each in (before, last) if left == _MOST_STEPS - 1 else (last,):
                below = np.where(each.value <= 0, each.place, below)
                above = np.where(each.value > 0, each.place, above)
            rise = last.value - before.value
            secant = rise / (last.place - before.place)
            is_clear = np.isfinite(rise) & (np.abs(rise) > _DISTINCT * (last.error + before.error))
            slope, step = np.where(is_clear, secant, slope), -last.value / secant
            width, is_small = np.abs(above - below), np.abs(last.value) <= _JUMP * size
            found |= going & (np.abs(last.value) <= last.error)
            found |= going & is_small & ((width <= least) | (is_clear & (np.abs(step) <= least)))
            going &= ~found & (width > least) & ~np.isnan(last.value) & (stride <= _LAST_STRIDE)
            if not left or not len(rows := np.flatnonzero(going)):
                break
            is_open, aim = np.isinf(width), last.place + step
            is_inside = (aim - below) * (aim - above) < 0
            is_secant = is_inside & (np.abs(step) < np.where(is_open, stride, steps[0] / 2))
            outward = np.where(np.isinf(above), below + stride, above - stride)
            aim = np.where(is_secant, aim, np.where(is_open, outward, (below + above) / 2))
            stride = np.where(is_open & ~is_secant, 2 * stride, stride)
            steps = np.array([steps[1], np.abs(aim - last.place)])
            before.enter(rows, **vars(last[rows]))
            last.enter(rows, **vars(probe(rows, aim[rows])))
        place = last.place - np.nan_to_num(last.value / slope, posinf=0, neginf=0)
        place = np.clip(place, np.minimum(below, above), np.maximum(below, above))
        place = np.where(found, place, (below + above) / 2)
    return Roots(place, found, ~found & (width <= least), slope, last.error, width)
