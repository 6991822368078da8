"""The coordinates in which steps are taken and distances measured."""

from dataclasses import dataclass

import numpy as np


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
        size = self.knees.shape[1]
        values = charted.copy()
        values[..., :size] = self.knees * np.sinh(charted[..., :size] / self.gain)
        return values

    def stretch(self, values: np.ndarray) -> np.ndarray:
        """Return the derivative of each value by its coordinate."""
        size = self.knees.shape[1]
        stretch = np.ones(values.shape)
        stretch[..., :size] = np.hypot(self.knees, values[..., :size]) / self.gain
        return stretch
