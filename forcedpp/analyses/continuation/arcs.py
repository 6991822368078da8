"""The cubic arcs between the computed points of a curve."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.algebra import norm, unit
from forcedpp.analyses.continuation.chart import Chart
from forcedpp.analyses.continuation.shooting import Shooting

# A point lies on an arc if it is within this share of the arc's length, or within the floor.
# Steps are short enough that the cubic is ten times as close to the true curve.
_ON_ARC, _ON_ARC_FLOOR = 5e-3, 2e-6
# Of a cycle's points, so many that are nearest to an arc's first node are tried as that node.
_SHIFTS = 4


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
        return chart.inward(self.values), unit(self.tangents / chart.stretch(self.values))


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


def arcs_through(
    shooting: Shooting, path: Path, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return for each cycle an arc of the path that holds it, or -1, and its shift in periods."""
    found, shifts = np.full(len(points), -1), np.zeros(len(points), int)
    places = path.values[:, shooting.place]
    away = norm(places - points[:, None, shooting.place])
    spans = np.concatenate([[0], norm(np.diff(places, axis=0)), [0]])
    # At a fold the arc overshoots both its ends, by less than its neighbours are long.
    reach = spans[:-2] + spans[1:-1] + spans[2:] + _ON_ARC_FLOOR
    owners, near = (np.minimum(away[:, :-1], away[:, 1:]) <= reach).nonzero()
    if not len(near):
        return found, shifts
    strobes = shooting.cycles(points)[owners, :: shooting.study.pieces]
    middles = (path.values[near] + path.values[near + 1])[:, None, : shooting.dimension] / 2
    tried = norm(shooting.study.metric.offsets(strobes, middles) / shooting.study.scales).argsort(
        axis=1
    )[:, :_SHIFTS]
    owners, near, tried = owners.repeat(tried.shape[1]), near.repeat(tried.shape[1]), tried.ravel()
    targets = shooting.on_turn_of(shooting.shifted(points[owners], tried), path.values[near])
    knees = shooting.chart(points)
    chart = Chart(shooting.shifted(knees.knees[owners], tried), knees.gain)
    arcs, targets = Arcs(chart, path[near], path[near + 1]), chart.inward(targets)
    shares = np.full(len(near), 0.5)
    for _ in range(3):
        slope = arcs.slope(shares)
        step = np.vecdot(targets - arcs.at(shares), slope) / np.vecdot(slope, slope)
        shares = np.clip(shares + step, 0, 1)
    hits = norm(arcs.at(shares) - targets) < _ON_ARC * arcs.length + _ON_ARC_FLOOR
    first = hits.nonzero()[0][np.unique(owners[hits], return_index=True)[1]]
    found[owners[first]], shifts[owners[first]] = near[first], tried[first]
    return found, shifts


def lie_on(shooting: Shooting, paths: Iterable[Path], points: np.ndarray) -> np.ndarray:
    """Tell for each cycle whether one of the paths holds it."""
    held = np.zeros(len(points), bool)
    for path in paths:
        if not held.all():
            held[~held] = arcs_through(shooting, path, points[~held])[0] >= 0
    return held
