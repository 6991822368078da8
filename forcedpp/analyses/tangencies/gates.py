"""Local stable manifolds, through which an unstable manifold is seen to pass.

A gate is the graph u = h(s) over a saddle's stable direction, with u along the unstable one. The
polynomial h solves u(F(x)) = h(s(F(x))) at some points x of the graph, which needs no inverse. It
is widened for as long as that holds between those points too.
"""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.tangencies.plane import PlanarMap
from forcedpp.analyses.tangencies.saddles import Saddles

_RADII = 0.3 / 2.0 ** np.arange(11, -1, -1)
_POWERS = np.arange(2, 9)
_NODES = np.cos(np.pi * np.arange(12) / 11)
# The graph is off by no more than this share of its radius.
_ACCURACY = 1e-4
_ITERATIONS = 3


@dataclass(frozen=True)
class Gates:
    """A row for each of the saddle's places. Where it has no gate, the radius is 0."""

    saddles: Saddles
    radii: np.ndarray
    coefficients: np.ndarray  # of the powers of s / radius
    inverses: np.ndarray  # the matrices that take an offset to u and s

    def heights(self, rows: np.ndarray, along: np.ndarray) -> np.ndarray:
        shares, total = np.clip(along / self.radii[rows], -1, 1), np.zeros(along.shape)
        for column in self.coefficients.T[::-1]:
            total = total * shares + column[rows]
        return total * shares**2

    def split(self, rows: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return how far offsets from the saddle are beside the gate, and how far along it."""
        across, along = np.vecdot(self.inverses[rows], offsets[..., None, :]).T
        return across - self.heights(rows, along), along

    def on_gate(self, rows: np.ndarray, along: np.ndarray) -> np.ndarray:
        saddles, across = self.saddles, self.heights(rows, along)[..., None]
        return (
            saddles.points[rows]
            + across * saddles.unstable[rows]
            + along[..., None] * saddles.stable[rows]
        )


def gates_of(plane: PlanarMap, saddles: Saddles) -> Gates:
    count = len(saddles.points)
    (a, c), (b, d) = saddles.unstable.T, saddles.stable.T
    inverses = (np.array([[d, -b], [-c, a]]) / (a * d - b * c)).transpose(2, 0, 1)
    gates = Gates(saddles, np.zeros(count), np.zeros((count, len(_POWERS))), inverses)
    rows = saddles.exists.nonzero()[0]
    for radius in _RADII:
        if not len(rows):
            break
        trial = Gates(saddles, np.full(count, radius), gates.coefficients * 2.0**_POWERS, inverses)
        rows = rows[_fitted(plane, trial, rows)]
        gates.radii[rows], gates.coefficients[rows] = radius, trial.coefficients[rows]
    return gates


def _fitted(plane: PlanarMap, gates: Gates, rows: np.ndarray) -> np.ndarray:
    """Improve some gates by Gauss and Newton's method, and tell which of them hold."""
    saddles, each, radius = gates.saddles, rows.repeat(len(_NODES)), gates.radii[0]
    shares, shape = np.tile(_NODES, len(rows)), (len(rows), len(_NODES))
    for _ in range(_ITERATIONS):
        sources = np.nan_to_num(gates.on_gate(each, radius * shares))
        images, jacobians = plane.linearised(sources, saddles.parameters[each], saddles.period)
        misses, along = gates.split(each, plane.offsets(images, saddles.points[each]))
        moves = np.vecdot(
            gates.inverses[each], np.vecdot(jacobians, saddles.unstable[each, None])[:, None]
        )
        later = np.clip(along / radius, -1, 1)[:, None]
        slopes = np.vecdot(gates.coefficients[each], _POWERS * later ** (_POWERS - 1)) / radius
        stretches = (moves[:, 0] - slopes * moves[:, 1])[:, None]
        weights = 1 / np.maximum(np.abs(stretches - 1), abs(saddles.multipliers[each, :1] - 1) / 2)
        matrices = weights * (stretches * shares[:, None] ** _POWERS - later**_POWERS)
        errors = (weights[:, 0] * misses).reshape(shape)
        inverses = np.linalg.pinv(np.nan_to_num(matrices, posinf=0, neginf=0).reshape(*shape, -1))
        gates.coefficients[rows] -= np.vecdot(inverses, errors[:, None])
    is_flat = np.abs(gates.heights(each, radius * shares)) < radius
    holds = (np.abs(along) <= radius) & is_flat
    return (holds.reshape(shape) & (np.abs(errors) < _ACCURACY * radius)).all(axis=1)
