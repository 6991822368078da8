"""A multi-point predictor: guesses at a curve's next points, extrapolated from its last few."""

import math
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.compiled import strided
from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import Path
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
    """Hermite's polynomial through the last, middle and first of some points, by arc length."""

    def __init__(self, chart: Chart, recent: Path) -> None:
        unknowns = recent.values.shape[1]
        self.knots, self.terms, self.parabola = (
            np.zeros(6),
            np.zeros((6, unknowns)),
            np.zeros((3, unknowns)),
        )
        self.length = _fit(*recent.charted(chart), self.knots, self.terms, self.parabola)
        last = math.hypot(*self.terms[-1].tolist())
        self.trusted = (_DIVERGING / last) ** (1 / 5) if last else np.inf

    def at(self, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the points and the unit tangents, so far beyond the last point."""
        terms = self.terms if distances[-1] < _REACH * self.length else self.parabola
        points, tangents = np.zeros((2, len(distances), terms.shape[1]))
        _evaluate(self.knots, terms, distances, points, tangents)
        return points, tangents


@strided
def _fit(
    points: np.ndarray,
    tangents: np.ndarray,
    knots: np.ndarray,
    terms: np.ndarray,
    parabola: np.ndarray,
) -> float:
    """Fill in the polynomial's divided differences and the parabola. Return the points' length."""
    last, middle, unknowns = len(points) - 1, len(points) // 2, points.shape[1]
    for i in range(unknowns):
        parabola[0, i], parabola[1, i] = points[last, i], tangents[last, i]
    length = 0.0
    for j in range(last - 1, -1, -1):
        chord = turn = 0.0
        for i in range(unknowns):
            chord += (points[j + 1, i] - points[j, i]) ** 2
            turn += (tangents[j + 1, i] - tangents[j, i]) ** 2
        if not chord > 0:
            return 0.0
        # The arc of a circle is longer than its chord by this factor, to second order.
        length += math.sqrt(chord) * (1 + turn / 24)
        if j == middle or last == 1:
            knots[2] = knots[3] = -length
    if not last:
        return 0.0
    knots[4] = knots[5] = -length
    used, count = ((last, middle, 0), 6) if last > 1 else ((last, 0, 0), 4)
    for i in range(unknowns):
        parabola[2, i] = (tangents[last, i] - tangents[0, i]) / (2 * length)
        for k in range(count):
            terms[k, i] = points[used[k // 2], i]
        for order in range(1, count):
            for k in range(count - 1, order - 1, -1):
                if order == 1 and k % 2:
                    terms[k, i] = tangents[used[k // 2], i]
                else:
                    terms[k, i] = (terms[k, i] - terms[k - 1, i]) / (knots[k] - knots[k - order])
    return length


@strided
def _evaluate(
    knots: np.ndarray,
    terms: np.ndarray,
    distances: np.ndarray,
    points: np.ndarray,
    tangents: np.ndarray,
) -> None:
    """Horner's scheme for Newton's form, with the derivative."""
    for b in range(len(distances)):
        square = 0.0
        for i in range(terms.shape[1]):
            value = slope = 0.0
            for k in range(len(terms) - 1, -1, -1):
                offset = distances[b] - knots[k]
                value, slope = value * offset + terms[k, i], slope * offset + value
            points[b, i], tangents[b, i] = value, slope
            square += slope**2
        for i in range(terms.shape[1]):
            tangents[b, i] /= math.sqrt(square)
