"""The angle between two manifolds along a connecting orbit, and its gradient.

The unstable direction is carried forwards from the source, and the normal of the stable one
backwards from the target. Each is thus carried the way in which it attracts, with no inverse.
"""

import math
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.compiled import strided
from forcedpp.analyses.tangencies.plane import turned


@dataclass(frozen=True)
class Splitting:
    """Unit vectors at each point of an orbit, and how much each step stretches them."""

    tangents: np.ndarray
    normals: np.ndarray
    forwards: np.ndarray
    backwards: np.ndarray
    determinants: np.ndarray

    @classmethod
    def of(cls, jacobians: np.ndarray, tangent: np.ndarray, normal: np.ndarray) -> "Splitting":
        vectors, gains = np.empty((2, len(jacobians) + 1, 2)), np.empty((2, len(jacobians)))
        vectors[0, 0], vectors[1, -1] = tangent, normal
        _carry(jacobians, vectors[0], gains[0])
        _carry(jacobians.mT[::-1], vectors[1, ::-1], gains[1, ::-1])
        return cls(vectors[0], vectors[1], gains[0], gains[1], np.linalg.det(jacobians))

    @property
    def apex(self) -> int:
        """The point at which the manifolds are least bent. Beyond it, the unstable one folds."""
        return int(np.append(0, np.log(self.forwards / self.backwards).cumsum()).argmax())

    def sine(self, at: int) -> float:
        return float(self.tangents[at] @ self.normals[at])

    def gradient_terms(self, at: int) -> tuple[np.ndarray, np.ndarray]:
        """Return p and q for each step, such that p · B(q, dx) is its part in the sine's change."""
        sense = turned(self.tangents[at]) @ self.normals[at]
        early, late = self.forwards[:at], self.backwards[at:]
        before = (
            np.append(1, (self.determinants[:at] / early**2)[:0:-1]).cumprod()[::-1][:at] / early
        )
        after = np.append(1, (self.determinants[at:] / late**2)[:-1]).cumprod()[: len(late)] / late
        lefts = [
            before[:, None] * turned(self.tangents[1 : at + 1]),
            -after[:, None] * self.normals[at + 1 :],
        ]
        return sense * np.vstack(lefts), np.vstack(
            [self.tangents[:at], turned(self.normals[at:-1])]
        )


@strided
def _carry(matrices: np.ndarray, vectors: np.ndarray, gains: np.ndarray) -> None:
    """A vector that is mapped to 0 keeps its direction."""
    for j in range(len(matrices)):
        x = matrices[j, 0, 0] * vectors[j, 0] + matrices[j, 0, 1] * vectors[j, 1]
        y = matrices[j, 1, 0] * vectors[j, 0] + matrices[j, 1, 1] * vectors[j, 1]
        gains[j] = math.hypot(x, y)
        if gains[j] < 1e-150:
            x, y, gains[j] = 1e-150 * vectors[j, 0], 1e-150 * vectors[j, 1], 1e-150
        vectors[j + 1, 0], vectors[j + 1, 1] = x / gains[j], y / gains[j]
