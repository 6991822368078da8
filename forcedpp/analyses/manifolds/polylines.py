"""Curves as rows of points, broken where a row is NaN, and how finely they are to be resolved."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from forcedpp.analyses.phase_space.region import Region

FAR = 10.0  # region widths outside it, beyond which a curve is given up as having escaped
COARSENING = 0.05  # outside the region, the spacing grows by this share of the distance from it
FINEST = 1 / 256  # of the spacing: a bend that is still sharp at this size counts as a corner
CORNER = 0.5  # radians: a vertex that turns by more is not smoothed over by interpolation
SURPLUS = 4  # points are dropped where they are this many times denser than asked for


@dataclass(frozen=True)
class CurveResolution:
    """Lengths and angles are measured with the region scaled to the unit cube."""

    region: Region
    spacing: float = 0.005
    angle: float = 0.1
    max_points: int = 200_000

    @property
    def finest(self) -> float:
        return FINEST * self.spacing

    def scaled(self, states: np.ndarray) -> np.ndarray:
        return (states - self.region.low) / self.region.width

    def states(self, scaled: np.ndarray) -> np.ndarray:
        return self.region.low + scaled * self.region.width

    def allowed(self, scaled: np.ndarray) -> np.ndarray:
        """Return the longest segment that may start at each point."""
        return self.spacing + COARSENING * outside(scaled)

    def loads(self, scaled: np.ndarray) -> np.ndarray:
        """Return each segment's length as a share of what is allowed there, and 0 at a break."""
        allowed = self.allowed(scaled)
        return np.nan_to_num(lengths(scaled) / np.minimum(allowed[:-1], allowed[1:]))

    def arc(self, states: np.ndarray) -> np.ndarray:
        """Return the length up to each point. Stretches outside the region count for less."""
        return np.r_[0, np.cumsum(np.minimum(self.loads(self.scaled(states)), 1))] * self.spacing

    def thinned(self, states: np.ndarray) -> np.ndarray:
        """Return the curve without the points that crowd where it has contracted."""
        if len(states) < 3:
            return states
        scaled = self.scaled(states)
        bends = np.fmin(sharper_end(scaled) / self.angle, lengths(scaled) / self.finest)
        need = np.where(np.isnan(lengths(scaled)), 1, self.loads(scaled) + bends)
        changes = np.diff(np.floor(SURPLUS * np.r_[0, np.cumsum(need)])) > 0
        return states[np.r_[True, changes] | np.r_[changes, True]]


def outside(scaled: np.ndarray) -> np.ndarray:
    """Return how far each point lies outside the unit cube."""
    # Column by column, since NumPy is slow to reduce along a short last axis.
    return np.maximum(reduce(np.maximum, np.abs(scaled.T - 0.5)) - 0.5, 0)


def lengths(points: np.ndarray) -> np.ndarray:
    chords = np.diff(points, axis=0)
    return np.sqrt(np.einsum("ij,ij->i", chords, chords))


def turns(points: np.ndarray) -> np.ndarray:
    """Return the angle by which the curve turns at each point: 0 at its ends and breaks."""
    with np.errstate(invalid="ignore", divide="ignore"):
        tangents = np.diff(points, axis=0) / lengths(points)[:, None]
    angles = np.zeros(len(points))
    angles[1:-1] = 2 * np.arcsin(np.minimum(np.nan_to_num(lengths(tangents)) / 2, 1))
    return angles


def sharper_end(points: np.ndarray) -> np.ndarray:
    """Return, for each segment, the larger of the turns at its two ends."""
    angles = turns(points)
    return np.maximum(angles[:-1], angles[1:])


def subdivided(
    positions: np.ndarray, parts: np.ndarray, segments: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Cut some segments into their `parts`. Return each new point's segment and position."""
    counts = parts[segments] - 1
    before = segments.repeat(counts)
    order = np.arange(len(before)) - (counts.cumsum() - counts).repeat(counts) + 1
    return before, positions[before] + np.diff(positions)[before] * order / parts[before]


def with_neighbours(chosen: np.ndarray) -> np.ndarray:
    """Return the mask of some points, and of those next to them."""
    return chosen | np.r_[chosen[1:], False] | np.r_[False, chosen[:-1]]


def interpolate(points: np.ndarray, positions: np.ndarray, width: np.ndarray) -> np.ndarray:
    """Return the points at fractional row numbers, on cubics in the chord length.

    `width` is the unit of each coordinate. A coordinate never changes sign within a segment unless
    its ends differ in sign, so that a small population stays positive.
    """
    last = len(points) - 1
    rows = np.clip(np.floor(positions).astype(np.intp), 0, last - 1)
    t = (positions - rows)[:, None]
    before, start, end, after = (points[np.clip(rows + k, 0, last)] for k in (-1, 0, 1, 2))
    chord = (end - start) / width
    leaving = _tangent_excess(chord, (start - before) / width)
    arriving = _tangent_excess(chord, (after - end) / width)
    straight = start + t * (end - start)
    curved = straight + t * (1 - t) * ((1 - t) * leaving - t * arriving) * width
    curved = np.where((np.sign(curved) != np.sign(start)) & (start * end >= 0), straight, curved)
    return np.where(t == 0, start, np.where(t == 1, end, curved))


def _tangent_excess(chord: np.ndarray, neighbour: np.ndarray) -> np.ndarray:
    """Return the tangent of the parabola through two adjoining chords, less the first chord."""
    own, other = (np.linalg.norm(v, axis=1, keepdims=True) for v in (chord, neighbour))
    with np.errstate(invalid="ignore", divide="ignore"):
        turn = neighbour / other - chord / own
        smooth = np.linalg.norm(turn, axis=1, keepdims=True) < CORNER
        return np.where(smooth, turn * own * own / (own + other), 0.0)


def joined(curves: list[np.ndarray]) -> np.ndarray:
    """Return the curves as one, with a break after each."""
    gap = np.full((1, curves[0].shape[1]), np.nan)
    return np.concatenate([part for curve in curves for part in (curve, gap)])
