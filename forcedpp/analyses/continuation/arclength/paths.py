"""The computed points of a curve, and the cubic arcs between them."""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart


def norm(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.vecdot(vectors, vectors).real)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / norm(vectors)[..., None]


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
        self.start, leaving = starts.charted(chart)
        end, arriving = ends.charted(chart)
        self.chord = end - self.start
        self.length = norm(self.chord)
        # The arc of a circle is longer than its chord by this factor, to second order.
        speed = (self.length * (1 + norm(arriving - leaving) ** 2 / 16))[:, None]
        self.linear = speed * leaving
        self.cubic = speed * (leaving + arriving) - 2 * self.chord
        self.square = self.chord - self.linear - self.cubic

    def at(self, shares: np.ndarray) -> np.ndarray:
        s = shares[:, None]
        return self.start + s * (self.linear + s * (self.square + s * self.cubic))

    def slope(self, shares: np.ndarray) -> np.ndarray:
        s = shares[:, None]
        return self.linear + s * (2 * self.square + 3 * s * self.cubic)
