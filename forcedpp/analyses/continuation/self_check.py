"""Holding the curves against a sweep: where the period changes, a curve should be near."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.continuation.algebra import norm
from forcedpp.analyses.continuation.records import Curve
from forcedpp.analyses.continuation.seeding import Line, sighted
from forcedpp.analyses.continuation.shooting import Shooting
from forcedpp.analyses.continuation.study import Study
from forcedpp.analyses.continuation.survey import Survey

# A curve explains a boundary within this many cells of its middle; the two ends are half that.
_NEAR = 0.8
# Transients are slow beside a bifurcation, so a boundary with a slow end may be further off.
_NEAR_SLOW = 2.0


@dataclass(frozen=True)
class Boundary:
    """Two neighbours in the grid, of which the first is on a cycle and the second is not on it."""

    inside: int
    outside: int
    period: int
    middle: np.ndarray
    reach: float


@dataclass(frozen=True)
class Check:
    """Each boundary is on a curve, or only between the basins of coexisting attractors, or open."""

    explained: int
    coexisting: list[Boundary]
    unexplained: list[Boundary]

    @property
    def total(self) -> int:
        return self.explained + len(self.coexisting) + len(self.unexplained)


def boundaries(seen: Survey, points: int, max_period: int) -> list[Boundary]:
    """Return the boundaries of the regions whose period is short enough to be followed."""
    cells = np.arange(points**2).reshape(points, points)
    pairs = [(cells[:-1], cells[1:]), (cells[:, :-1], cells[:, 1:])]
    periods = np.where(seen.settled & (seen.periods <= max_period), seen.periods, max_period + 1)
    found = []
    for first, second in pairs:
        differ = periods[first] != periods[second]
        for pair in zip(first[differ], second[differ], strict=True):
            inside, outside = sorted(pair, key=lambda cell: periods[cell])
            reach = _NEAR_SLOW if seen.slow[outside] else _NEAR
            middle = (seen.places[inside] + seen.places[outside]) / 2
            found.append(
                Boundary(int(inside), int(outside), int(periods[inside]), middle, reach / points)
            )
    return found


def open_boundaries(
    study: Study, seen: Survey, curves: Sequence[Curve], candidates: list[Boundary]
) -> list[Boundary]:
    """Return those with no curve nearby at which the cycle on either side could gain stability."""
    if not candidates:
        return []
    middles = np.array([boundary.middle for boundary in candidates])
    reach = np.array([boundary.reach for boundary in candidates])
    sides = seen.periods[[[boundary.inside, boundary.outside] for boundary in candidates]]
    sides = np.where(seen.settled[[[b.inside, b.outside] for b in candidates]], sides, -1)
    explained = np.zeros(len(candidates), bool)
    for curve in curves:
        related = ((sides == curve.period) | (sides == max(2 * curve.period, 1))).any(axis=1)
        places = curve.values[:, Shooting(study, curve.period).place]
        stable = curve.attracting[:-1] | curve.attracting[1:]
        starts, chords = places[:-1][stable], np.diff(places, axis=0)[stable]
        offsets = middles[:, None] - starts
        shares = np.vecdot(offsets, chords) / np.maximum(np.vecdot(chords, chords), 1e-30)
        distances = norm(offsets - np.clip(shares, 0, 1)[..., None] * chords)
        explained |= related & (distances.min(axis=1, initial=np.inf) < reach)
    return [boundary for boundary, done in zip(candidates, explained, strict=True) if not done]


def line_across(study: Study, seen: Survey, boundary: Boundary) -> Line:
    """Return the job that follows the cycles on both sides of a boundary across it."""
    inside, outside = seen.places[boundary.inside], seen.places[boundary.outside]
    axis = int(np.abs(outside - inside).argmax())
    middle = boundary.middle[axis]
    window = study.window.line(inside, axis).between(
        middle - boundary.reach, middle + boundary.reach
    )
    sightings = sighted(study, seen, np.array([boundary.inside, boundary.outside]))
    return Line(study, window, sightings, short=True)
