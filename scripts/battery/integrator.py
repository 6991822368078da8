"""Carry a state and its tangents through whole periods of a flow or a map.

A flow is integrated by the method of Dormand and Prince of order 8, with SciPy's tableau. The error
of a state is held below the tolerance times |x| + floor. A population's floor is next to 0, so it
keeps its digits in the deepest trough, as its logarithm would, and may yet be 0 or negative.
"""

from typing import Any

import numpy as np
from numba import njit
from scipy.integrate import DOP853

from scripts.battery.draw import Array
from scripts.battery.equations import NO_PULSE

STAGES = DOP853.n_stages
A, B, C, E3, E5 = (
    np.ascontiguousarray(getattr(DOP853, name)) for name in ("A", "B", "C", "E3", "E5")
)

# A period of any family takes a few hundred steps, so an orbit that needs this many is lost.
MAX_STEPS = 5000
# A step over more of the period than this could miss the forcing on a state at rest.
LONGEST_STEP = 0.25


@njit(cache=True, error_model="numpy")
def error_of(slopes: Array, old: Array, new: Array, floors: Array) -> float:
    """Return the largest scaled error of a step of length 1, among the state and its tangents."""
    n, worst = len(floors), 0.0
    for first in range(0, len(old), n):
        fifth, third, length = 0.0, 0.0, 0.0
        for i in range(n):
            size = max(abs(old[i]), abs(new[i])) + floors[i]
            high, low = 0.0, 0.0
            for stage in range(STAGES):
                high += E5[stage] * slopes[stage, first + i]
                low += E3[stage] * slopes[stage, first + i]
            fifth, third = max(fifth, abs(high) / size), max(third, abs(low) / size)
            length = max(length, abs(old[first + i]) / size, abs(new[first + i]) / size)
            if not np.isfinite(new[first + i]):
                return np.inf
        if fifth > 0:
            error = fifth / np.sqrt(1 + 0.01 * (third / fifth) ** 2)
            worst = max(worst, error / length if first else error)
    return worst


@njit(cache=True, error_model="numpy")
def flow_orbit(
    field: Any, start: Array, p: Array, stops: Array, count: int, floors: Array, tolerance: float
) -> Array:
    """Return the start and its images after 1 to `count` periods, with NaN once it is lost.

    Each row of `stops` has a time and the number of the pulse that comes then. The last row ends
    the period, and a negative period runs backwards in time.
    """
    width, way, period = len(start), np.sign(stops[-1, 0]), abs(stops[-1, 0])
    tangents = width // len(floors) - 1
    orbit = np.full((count + 1, width), np.nan)
    y, trial, slope = start.copy(), np.empty(width), np.empty(width)
    slopes = np.empty((STAGES, width))
    step = period / 50
    for lap in range(count + 1):
        for i in range(width):
            orbit[lap, i] = y[i]
        t, steps, passed = 0.0, 0, 0
        while lap < count and passed < len(stops):
            stop, pulse = abs(stops[passed, 0]), int(stops[passed, 1])
            if t >= stop:
                if pulse != NO_PULSE:
                    field(t, y.ctypes, p.ctypes, trial.ctypes, tangents, pulse)
                    y, trial = trial, y
                passed += 1
                continue
            steps += 1
            if steps > MAX_STEPS:
                return orbit
            last = step >= stop - t
            h = stop - t if last else step
            for stage in range(STAGES + 1):
                for i in range(width):
                    total = 0.0
                    for j in range(stage):
                        total += (A[stage, j] if stage < STAGES else B[j]) * slopes[j, i]
                    trial[i] = y[i] + h * total
                if stage < STAGES:
                    time = way * (t + C[stage] * h)
                    field(time, trial.ctypes, p.ctypes, slope.ctypes, tangents, NO_PULSE)
                    for i in range(width):
                        slopes[stage, i] = way * slope[i]
            error = h * error_of(slopes, y, trial, floors) / tolerance
            if error <= 1:
                t = stop if last else t + h
                y, trial = trial, y
            if error > 1 or not last:
                step = min(h * min(4.0, max(0.2, 0.8 * error**-0.125)), LONGEST_STEP * period)
    return orbit


@njit(cache=True, error_model="numpy")
def map_orbit(
    field: Any, start: Array, p: Array, stops: Array, count: int, floors: Array, tolerance: float
) -> Array:
    """Return the same for a map, whose period is a number of steps and which needs no tolerance."""
    width = len(start)
    orbit = np.empty((count + 1, width))
    y, image = start.copy(), np.empty(width)
    for lap in range(count + 1):
        for i in range(width):
            orbit[lap, i] = y[i]
        for t in range(round(stops[-1, 0])):
            field(float(t), y.ctypes, p.ctypes, image.ctypes, width // len(floors) - 1, NO_PULSE)
            y, image = image, y
    return orbit
