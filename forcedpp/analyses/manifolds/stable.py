"""Stable manifolds of planar maps, grown with no inverse by the search circle.

The next point is the one on a small circle about the tip whose image lies on the curve so far
(England, Krauskopf and Osinga). The image may run back along the curve, or through the saddle to
the other side, as it does where the map folds the plane or has a negative multiplier.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from forcedpp.analyses.cycles.cycle import Cycle
from forcedpp.analyses.manifolds.images import CurveMap
from forcedpp.analyses.manifolds.polylines import FAR, outside
from forcedpp.analyses.manifolds.saddles import (
    ManifoldBranch,
    expanding_space,
    linear_reach,
    monodromy,
    oriented,
)

PROBES = np.linspace(0, 1, 32)  # along an arc of the circle; they fill the lanes of one call
# The first probes crowd about the turn that is expected, so that most points need one call.
FIRST_PROBES = np.r_[-np.geomspace(2, 2e-4, 16), np.geomspace(2e-4, 2, 16)]
WINDOW = 24  # segments on either side of the last image, so that other strands are not seen
SHORT_BRACKET = 0.2  # of the segment that it straddles: the secant is then far within the chord
MOST_ZOOMS = 7  # each is 31 times closer; a bracket that stays long spans a jump of the map
ALL_ROUND = np.pi - 0.02  # the search at a corner, which leaves out only the way back
SHORTEST_STEP = 1e-8  # about the noise of a flow's map
GROWTH = 1.5


class Miss(Enum):
    """Why a search found no point."""

    NO_CROSSING = auto()
    TOO_FAR = auto()  # the image moved out of the window
    PAST_FIRST = auto()  # the image lies beyond the tip of side -1
    PAST_LAST = auto()


@dataclass(frozen=True)
class StableJob:
    mapping: CurveMap
    cycle: Cycle
    phase: int
    length: float


@dataclass
class _Tip:
    side: int
    row: int
    foot: int  # the segment on which its image lies
    step: float
    heading: float
    length: float = 0.0
    curvature: float = 0.0
    waiting: bool = False
    stop: str | None = None


def stable_branches(job: StableJob) -> list[ManifoldBranch]:
    """Return both sides of the stable manifold at one point of the cycle."""
    curve = _StableCurve(job)
    while tips := [tip for tip in curve.tips.values() if tip.stop is None]:
        for tip in tips:
            curve.grow(tip)
    return [curve.branch(tip) for tip in curve.tips.values()]


class _StableCurve:
    """Both sides as one row of complex numbers in the scaled plane, with the saddle midway."""

    def __init__(self, job: StableJob) -> None:
        self.job, self.resolution = job, job.mapping.resolution
        self.saddle = job.cycle.points[job.phase]
        normal = expanding_space(monodromy(job.mapping, job.cycle, job.phase).T, 1)[0]
        direction = oriented(np.array([-normal[1], normal[0]]))
        multiplier = float(job.cycle.multipliers[1].real)
        # Where a population is absent and the direction keeps it so, the manifold is that axis.
        absent = job.mapping.system.factors & (self.saddle == 0)
        self.along_axis = bool((absent & (direction == 0)).any())
        self.middle = self.resolution.max_points
        self.points = np.zeros(2 * self.middle + 1, complex)
        self.tips = {}
        for side in (1, -1):
            along = side * direction
            reach = linear_reach(job.mapping, self.saddle, along, job.cycle.period, multiplier)
            self.points[self.middle + side] = reach * complex(*along)
            heading = float(np.angle(complex(*along)))
            self.tips[side] = _Tip(side, self.middle + side, self.middle, reach, heading)
            if job.mapping.leaves_at_once(self.saddle, along):
                self.tips[side].stop = "escaped"

    def states(self, points: np.ndarray) -> np.ndarray:
        return self.saddle + points.view(float).reshape(-1, 2) * self.resolution.region.width

    def branch(self, tip: _Tip) -> ManifoldBranch:
        rows = np.arange(self.middle, tip.row + tip.side, tip.side)
        points = self.resolution.thinned(self.states(self.points[rows]))
        return ManifoldBranch(self.job.phase, tip.side, points, tip.stop or "")

    def grow(self, tip: _Tip) -> None:
        """Add a point to one side, or else shorten its step or let it wait for the other."""
        found = self._search(tip, self.resolution.angle)
        if found is Miss.NO_CROSSING and tip.step <= self.resolution.finest:
            found = self._search(tip, ALL_ROUND)
        tip.waiting = False
        if not isinstance(found, Miss):
            self._accept(tip, *found)
            return
        other = self.tips[-tip.side]
        past_other = found is (Miss.PAST_FIRST if tip.side > 0 else Miss.PAST_LAST)
        if past_other and other.stop is None and not other.waiting:
            tip.waiting = True
            return
        tip.step /= 2
        if tip.step < SHORTEST_STEP:
            # A tip whose image is a tip has run back into a repelling cycle.
            tip.stop = "converged" if found in (Miss.PAST_FIRST, Miss.PAST_LAST) else "stalled"
            if past_other and other.stop:
                tip.stop = other.stop

    def _accept(self, tip: _Tip, turn: float, foot: int) -> None:
        resolution = self.resolution
        tip.heading += turn
        tip.curvature = turn / tip.step
        point = self._ahead(tip, np.array([0.0]))[0]
        tip.row, tip.foot = tip.row + tip.side, foot
        self.points[tip.row] = point
        scaled = resolution.scaled(self.states(self.points[tip.row : tip.row + 1]))[0]
        allowed = float(resolution.allowed(scaled))
        tip.length += tip.step * resolution.spacing / allowed
        tip.step = min(tip.step * (GROWTH if abs(turn) < resolution.angle / 2 else 1), allowed)
        if outside(scaled) > FAR / 2:  # its next points could have images beyond what is followed
            tip.stop = "escaped"
        elif tip.length >= self.job.length:
            tip.stop = "length"
        elif abs(tip.row - self.middle) >= resolution.max_points - 1:
            tip.stop = "points"

    def _search(self, tip: _Tip, spread: float) -> tuple[float, int] | Miss:
        """Return the turn to the next point and the segment under its image."""
        first = max(tip.foot - WINDOW, self.tips[-1].row)
        last = min(tip.foot + WINDOW, self.tips[1].row)
        window = self.points[first : last + 1]
        if self.along_axis:
            foot = _signed_distances(self._images(self._ahead(tip, np.zeros(1))), window)[1][0]
            return self._footed(0.0, foot, first, last) if np.isfinite(foot) else Miss.NO_CROSSING
        expected = min(max(tip.curvature * tip.step, -spread), spread)
        turns = np.clip(expected + spread * FIRST_PROBES, -spread, spread)
        if spread == ALL_ROUND:
            turns = spread * (2 * PROBES - 1)
        for _ in range(MOST_ZOOMS):
            images = self._images(self._ahead(tip, turns))
            distances, feet = _signed_distances(images, window)
            brackets = np.flatnonzero(distances[:-1] * distances[1:] <= 0)
            if not len(brackets):
                return Miss.NO_CROSSING
            i = brackets[np.argmin(np.abs(turns[brackets] + turns[brackets + 1]))]
            low, high = turns[i], turns[i + 1]
            segment = min(max(int(feet[i]), 0), len(window) - 2)
            span = abs(images[i + 1] - images[i])
            if span <= SHORT_BRACKET * abs(window[segment + 1] - window[segment]):
                break
            turns = low + (high - low) * PROBES
        else:
            return Miss.NO_CROSSING
        rise = distances[i + 1] - distances[i]
        if abs(rise) > 2 * span:  # the sign changed midway between two strands
            return Miss.NO_CROSSING
        share = -distances[i] / rise if rise else 0.5
        foot = feet[i] + share * (feet[i + 1] - feet[i])
        return self._footed(float(low + share * (high - low)), foot, first, last)

    def _footed(self, turn: float, foot: float, first: int, last: int) -> tuple[float, int] | Miss:
        """Accept a turn if the foot of its image lies between the rows `first` and `last`."""
        if foot < 0:
            return Miss.PAST_FIRST if first == self.tips[-1].row else Miss.TOO_FAR
        if foot > last - first:
            return Miss.PAST_LAST if last == self.tips[1].row else Miss.TOO_FAR
        return turn, min(first + int(foot), last - 1)

    def _ahead(self, tip: _Tip, turns: np.ndarray) -> np.ndarray:
        directions = np.exp(1j * (tip.heading + turns))
        return self.points[tip.row] + tip.step * (
            directions.round() if self.along_axis else directions
        )

    def _images(self, points: np.ndarray) -> np.ndarray:
        mapping = self.job.mapping
        images = mapping.system.advance(
            self.states(points), mapping.parameters, self.job.cycle.period
        )
        scaled = (images.states - self.saddle) / self.resolution.region.width
        return scaled[:, 0] + 1j * scaled[:, 1]


def _signed_distances(points: np.ndarray, curve: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distance of each point to the left of the curve, and its foot's row number.

    Past its ends the curve is taken to go straight on.
    """
    chords = np.diff(curve)
    local = (points[:, None] - curve[:-1]) / chords
    along = np.clip(local.real, 0, 1)
    sizes = np.abs(chords)
    gaps = np.abs(local - along) * sizes
    segment = np.argmin(gaps, axis=1)
    rows = np.arange(len(points))
    nearest, gap, foot = local[rows, segment], gaps[rows, segment], segment + along[rows, segment]
    beyond = (foot <= 0) | (foot >= len(chords))
    distances = np.where(beyond, nearest.imag * sizes[segment], np.sign(nearest.imag) * gap)
    return distances, np.where(beyond, segment + nearest.real, foot)
