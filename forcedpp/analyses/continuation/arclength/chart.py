"""The coordinates in which steps are taken and distances measured."""

import math
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.compiled import strided


@dataclass(frozen=True)
class Chart:
    """States become gain · asinh(x / knee), and the other unknowns stay as they are.

    That is linear below the knee and logarithmic above it. So one chart serves a population that
    falls to 1e-40 in a trough, and one that passes through zero at an invasion threshold.
    """

    knees: np.ndarray  # (B, states at all nodes), or one row for a whole batch
    gain: float

    def __getitem__(self, rows: np.ndarray | slice) -> "Chart":
        return self if len(self.knees) == 1 else Chart(self.knees[rows], self.gain)

    def inward(self, values: np.ndarray) -> np.ndarray:
        size = self.knees.shape[1]
        charted = values.copy()
        charted[..., :size] = self.gain * np.arcsinh(values[..., :size] / self.knees)
        return charted

    def outward(self, charted: np.ndarray) -> np.ndarray:
        """Return the values of points (B, unknowns)."""
        values = charted.copy()
        _outward(self.knees, self.gain, values)
        return values

    def stretch(self, values: np.ndarray) -> np.ndarray:
        """Return the derivative of each value by its coordinate."""
        stretch = values.reshape(-1, values.shape[-1]).copy()
        _stretch(self.knees, self.gain, stretch)
        return stretch.reshape(values.shape)

    def with_tangents(
        self, values: np.ndarray, tangents: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return points (B, unknowns) and their unit tangents in the chart."""
        points, directions = values.copy(), tangents.copy()
        _inward(self.knees, self.gain, points, directions)
        return points, directions


@strided
def _outward(knees: np.ndarray, gain: float, points: np.ndarray) -> None:
    for b in range(len(points)):
        for i in range(knees.shape[1]):
            points[b, i] = knees[b % len(knees), i] * math.sinh(points[b, i] / gain)


@strided
def _stretch(knees: np.ndarray, gain: float, values: np.ndarray) -> None:
    for b in range(len(values)):
        for i in range(values.shape[1]):
            is_state = i < knees.shape[1]
            values[b, i] = (
                math.hypot(knees[b % len(knees), i], values[b, i]) / gain if is_state else 1.0
            )


@strided
def _inward(knees: np.ndarray, gain: float, points: np.ndarray, tangents: np.ndarray) -> None:
    for b in range(len(points)):
        for i in range(knees.shape[1]):
            knee = knees[b % len(knees), i]
            tangents[b, i] /= math.hypot(knee, points[b, i]) / gain
            points[b, i] = gain * math.asinh(points[b, i] / knee)
        square = 0.0
        for i in range(points.shape[1]):
            square += tangents[b, i] ** 2
        for i in range(points.shape[1]):
            tangents[b, i] /= math.sqrt(square)
