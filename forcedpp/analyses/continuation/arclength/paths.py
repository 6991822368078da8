"""The computed points of a curve, and the cubic arcs between them."""

import math
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.compiled import strided
from forcedpp.analyses.continuation.arclength.chart import Chart


def norm(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.vecdot(vectors, vectors).real)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / norm(vectors)[..., None]


def distances_to(line: np.ndarray, chosen: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return how far each point is from the chords of a line that have a `chosen` end."""
    chosen = chosen[:-1] | chosen[1:]
    starts, chords = line[:-1][chosen], np.diff(line, axis=0)[chosen]
    offsets = points[:, None] - starts
    shares = np.vecdot(offsets, chords) / np.maximum(np.vecdot(chords, chords), 1e-300)
    return norm(offsets - np.clip(shares, 0, 1)[..., None] * chords).min(axis=1, initial=np.inf)


@dataclass(frozen=True)
class Path:
    """Points with their tangents, both in the user's coordinates."""

    values: np.ndarray
    tangents: np.ndarray

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: np.ndarray | slice | list[int]) -> "Path":
        return Path(self.values[rows], self.tangents[rows])

    def __add__(self, other: "Path") -> "Path":
        values = np.concatenate([self.values, other.values])
        return Path(values, np.concatenate([self.tangents, other.tangents]))

    def reversed(self) -> "Path":
        return Path(self.values[::-1], -self.tangents[::-1])

    def charted(self, chart: Chart) -> tuple[np.ndarray, np.ndarray]:
        """Return the points and the unit tangents in a chart."""
        return chart.with_tangents(self.values, self.tangents)


class Arcs:
    """Hermite's cubics, in a chart, from each start (share 0) to its end (share 1)."""

    def __init__(self, chart: Chart, starts: Path, ends: Path) -> None:
        self.start, self.linear = starts.charted(chart)
        self.chord, self.cubic = ends.charted(chart)
        self.square, self.length = np.empty(self.start.shape), np.empty(len(starts))
        _hermite(self.start, self.chord, self.linear, self.square, self.cubic, self.length)

    def at(self, shares: np.ndarray) -> np.ndarray:
        s = shares[:, None]
        return self.start + s * (self.linear + s * (self.square + s * self.cubic))

    def slope(self, shares: np.ndarray) -> np.ndarray:
        s = shares[:, None]
        return self.linear + s * (2 * self.square + 3 * s * self.cubic)

    def distances(self, targets: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return how far each target is from its arc, with a weight on each coordinate."""
        found = np.empty(len(targets))
        _distances(targets - self.start, self.linear, self.square, self.cubic, weights, found)
        return found


@strided
def _hermite(
    start: np.ndarray,
    chord: np.ndarray,
    linear: np.ndarray,
    square: np.ndarray,
    cubic: np.ndarray,
    lengths: np.ndarray,
) -> None:
    """`chord` comes in as the end, and `linear` and `cubic` as the two unit tangents."""
    for b in range(len(start)):
        length = turn = 0.0
        for i in range(start.shape[1]):
            chord[b, i] -= start[b, i]
            length, turn = length + chord[b, i] ** 2, turn + (cubic[b, i] - linear[b, i]) ** 2
        lengths[b] = math.sqrt(length)
        # The arc of a circle is longer than its chord by this factor, to second order.
        speed = lengths[b] * (1 + turn / 16)
        for i in range(start.shape[1]):
            cubic[b, i] = speed * (linear[b, i] + cubic[b, i]) - 2 * chord[b, i]
            linear[b, i] *= speed
            square[b, i] = chord[b, i] - linear[b, i] - cubic[b, i]


@strided
def _distances(
    offsets: np.ndarray,
    linear: np.ndarray,
    square: np.ndarray,
    cubic: np.ndarray,
    weights: np.ndarray,
    found: np.ndarray,
) -> None:
    """Three steps of Gauss and Newton from the middle find the nearest point."""
    for b in range(len(offsets)):
        s = 0.5
        for _ in range(4):
            misfit = along = speed = 0.0
            for i in range(offsets.shape[1]):
                first, second, third = linear[b, i], square[b, i], cubic[b, i]
                gap = weights[i] * (offsets[b, i] - s * (first + s * (second + s * third)))
                slope = weights[i] * (first + s * (2 * second + 3 * s * third))
                misfit, along, speed = misfit + gap**2, along + gap * slope, speed + slope**2
            found[b], s = math.sqrt(misfit), min(max(s + along / speed, 0.0), 1.0)
