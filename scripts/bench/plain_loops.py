"""The scalar numba loops that a skilled user would write for a map's chart or basins."""

import math

import numba
import numpy as np

_ESCAPED, _RETURNED = 1e6, 1e-9
# Steps between rescalings of the tangent, each of which costs a root and a logarithm.
_RESCALED = 16


@numba.njit
def henon_chart(
    first: np.ndarray, second: np.ndarray, start: np.ndarray, transient: int, keep: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the largest exponent and the first return at each (a, b); NaN and 0 for an escape."""
    exponents = np.full((len(first), len(second)), np.nan)
    periods = np.zeros(exponents.shape, np.int32)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            x, y = start
            for _ in range(transient):
                x, y = 1 - a * x * x + y, b * x
                if abs(x) > _ESCAPED:
                    break
            if abs(x) > _ESCAPED:
                continue
            x0, y0, u, v, growth, period = x, y, 1.0, 0.0, 0.0, 0
            for step in range(1, keep + 1):
                x, y, u, v = 1 - a * x * x + y, b * x, v - 2 * a * x * u, b * u
                if period == 0 and abs(x - x0) + abs(y - y0) < _RETURNED:
                    period = step
                if step % _RESCALED == 0 or step == keep:
                    length = math.sqrt(u * u + v * v) + 1e-300
                    u, v, growth = u / length, v / length, growth + math.log(length)
            exponents[i, j], periods[i, j] = growth / keep, period
    return exponents, periods


@numba.njit
def henon_step(x: float, y: float, a: float, b: float) -> tuple[float, float]:
    return 1 - a * x * x + y, b * x


@numba.njit
def neubert_kot_step(x: float, y: float, r: float, c: float) -> tuple[float, float]:
    return (r + 1) * x - r * x * x - c * x * y, c * x * y


@numba.njit
def last_states(
    step: numba.core.dispatcher.Dispatcher, starts: np.ndarray, values: np.ndarray, steps: int
) -> np.ndarray:
    """Return where each start is after so many steps, which tells its basin; NaN for an escape."""
    ends = np.full(starts.shape, np.nan)
    for k in range(len(starts)):
        x, y = starts[k]
        for _ in range(steps):
            x, y = step(x, y, values[0], values[1])
            if abs(x) > _ESCAPED:
                break
        else:
            ends[k, 0], ends[k, 1] = x, y
    return ends
