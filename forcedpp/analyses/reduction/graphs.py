"""Iterates of the map at given points, and the Schwarzian derivative."""

from collections.abc import Callable, Sequence

import numpy as np

from forcedpp.kernels.system import System


def schwarzian(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> np.ndarray:
    """Return f'''/f' - 3/2 (f''/f')^2. At a flip it is negative if the flip is supercritical."""
    with np.errstate(all="ignore"):
        return third / first - 1.5 * (second / first) ** 2


def schwarzian_at(system: System, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """Return the Schwarzian derivative of a map with one state, from its exact derivatives."""
    terms = system.jet(states, parameters, np.ones((len(states), 3, 1))).terms[:, :, 0]
    return schwarzian(terms[:, 0b001], terms[:, 0b011], terms[:, 0b111])


def iterates(
    advance: Callable[[np.ndarray, int], np.ndarray], points: np.ndarray, counts: Sequence[int]
) -> dict[int, np.ndarray]:
    """Return the points after each number of steps; `advance(points, k)` takes k of them."""
    images, done = {}, 0
    for count in sorted(set(counts)):
        points = images[count] = advance(points, count - done)
        done = count
    return images
