"""A multi-point predictor: guesses at a curve's next points, extrapolated from its last few."""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import Path, norm, unit
from forcedpp.analyses.continuation.arclength.zero_problem import ZeroProblem

# A fan is extrapolated from a stretch that has this share of its points,
_BEHIND = 1 / 4
# by a quintic up to this many times the stretch's length. Beyond that a parabola is safer.
_REACH = 12
# A fan ends where the quintic's last term has grown to this, but has at least so many points.
_DIVERGING, _LEAST_WIDTH = 0.02, 6
# The edge itself may be singular, so points short of it go along.
_TOWARDS_EDGE = np.array([0.5, 0.9, 0.99, 1])


@dataclass(frozen=True)
class Fan:
    """Guesses ever further out, and the normals of the planes in which they are corrected."""

    chart: Chart
    guesses: np.ndarray
    normals: np.ndarray
    to_edge: float = np.inf  # the distance to the last guess, if that is on the window's edge

    def __len__(self) -> int:
        return len(self.guesses)


def predict(problem: ZeroProblem, path: Path, step: float, width: int) -> Fan:
    """Return `width` steps beyond the path, or as many as end on the window's edge."""
    chart, place = problem.chart(path.values[-1:]), problem.place
    ahead = _Extrapolation(chart, path[-1 - max(int(_BEHIND * width), 2) :])
    if ahead.trusted < step * width < _REACH * ahead.length:
        width = min(width, max(int(ahead.trusted / step), _LEAST_WIDTH))
    distances = step * np.arange(width + 1)
    guesses, normals = ahead.at(distances)
    outside = np.abs(guesses[1:, place] - 0.5) > 0.5
    if not np.count_nonzero(outside):
        return Fan(chart, guesses[1:], normals[1:])
    first = int(outside.any(axis=1).argmax())
    inner, outer = guesses[first, place], guesses[first + 1, place]
    edges = np.clip(outer, 0, 1)
    shares = np.where(edges != outer, (edges - inner) / (outer - inner), np.inf)
    axis = int(shares.argmin())
    to_edge = distances[first] + step * max(shares[axis], 0)
    even = np.arange(1, first + 2) / (first + 1)
    guesses, normals = ahead.at(to_edge * (even if first > 1 else _TOWARDS_EDGE))
    guesses[:, place] = np.clip(guesses[:, place], 0, 1)
    guesses[-1, place.start + axis], normals[-1] = edges[axis], 0
    normals[-1, place.start + axis] = 2 * edges[axis] - 1
    return Fan(chart, guesses, normals, to_edge)


class _Extrapolation:
    """Hermite's polynomial through the first, middle and last of some points, by arc length."""

    def __init__(self, chart: Chart, recent: Path) -> None:
        points, tangents = recent.charted(chart)
        self.parabola = np.array([points[-1], tangents[-1], np.zeros(points.shape[1])])
        self.length, self.polynomial, self.trusted = 0.0, self.parabola, np.inf
        chords = norm(points[1:] - points[:-1])
        if len(chords) and chords.min() > 0:
            # The arc of a circle is longer than its chord by this factor, to second order.
            bulges = 1 + norm(tangents[1:] - tangents[:-1]) ** 2 / 24
            along = np.append(0, (chords * bulges).cumsum())
            self.length, used = along[-1], sorted({0, len(recent) // 2, len(recent) - 1})
            self.parabola[2] = (tangents[-1] - tangents[0]) / (2 * self.length)
            conditions = np.concatenate(_monomials(along[used] / self.length - 1, 2 * len(used)))
            given = np.concatenate([points[used] - points[-1], self.length * tangents[used]])
            self.polynomial = np.linalg.solve(conditions, given)
            self.polynomial[0] += points[-1]
            if len(used) == 3:
                self.trusted = self.length * (_DIVERGING / norm(self.polynomial[-1])) ** (1 / 5)

    def at(self, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the points and the unit tangents, so far beyond the last point."""
        terms = self.parabola
        if distances[-1] < _REACH * self.length:
            terms, distances = self.polynomial, distances / self.length
        powers, slopes = _monomials(distances, len(terms))
        return powers @ terms, unit(slopes @ terms)


def _monomials(x: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return 1, x, x², ... in columns, and their derivatives."""
    degrees = np.arange(count)
    powers = x[:, None] ** degrees
    return powers, degrees * powers[:, degrees - 1]
