"""The images of a curve under the map, refined by arc length and by angle.

A new point is never interpolated on the image. It is placed on an earlier curve, the anchor, and
mapped from there. The anchor moves up only when stretching has used up the digits that it has.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from forcedpp.analyses.manifolds.polylines import (
    FAR,
    CurveResolution,
    interpolate,
    lengths,
    outside,
    sharper_end,
    subdivided,
    with_neighbours,
)
from forcedpp.kernels.system import System

NOISE_MARGIN = 100  # points of the anchor stay this many times the map's noise apart
CLOSEST = 1e-12  # and this far in any case, relative to their size, for the sake of rounding
CLOSEST_POSITIONS = 1e-9  # the same for row numbers, which run to a million
LONGEST_LAG = 20_000  # periods from the anchor, which each new point must be carried through
MOST_PARTS = 8  # of a segment in one pass: its stretching may be very uneven

Cut = Literal["length", "points"]


@dataclass(frozen=True)
class MappedCurve:
    """`points` are the images, after `lag` periods, of `anchor` at the row numbers `positions`."""

    anchor: np.ndarray
    lag: int
    positions: np.ndarray
    points: np.ndarray
    cut: Cut | None = None  # why its far end was dropped

    @classmethod
    def through(cls, points: np.ndarray, every: int = 1) -> "MappedCurve":
        return cls(points, 0, np.arange(len(points), dtype=float)[::every], points[::every])

    def only(self, rows: np.ndarray | slice) -> "MappedCurve":
        return replace(self, positions=self.positions[rows], points=self.points[rows])


@dataclass(frozen=True)
class CurveMap:
    """The map at one row of parameters, acting on curves."""

    system: System
    parameters: np.ndarray
    resolution: CurveResolution

    def advance(self, states: np.ndarray, periods: int) -> np.ndarray:
        """Return the images of states, with NaN for those that are lost."""
        images = np.array(states, float)
        alive = np.isfinite(images).all(axis=1)
        if periods and alive.any():
            images[alive] = self.system.advance(images[alive], self.parameters, periods).states
        images[~(outside(self.resolution.scaled(images)) <= FAR)] = np.nan
        return images

    def leaves_at_once(self, point: np.ndarray, direction: np.ndarray) -> bool:
        """Tell whether this way leads to a negative population, from which a flow never returns."""
        absent = self.system.factors & (point == 0) & (self.resolution.region.low >= 0)
        return self.system.model.kind == "flow" and bool((absent & (direction < 0)).any())

    def points_at(self, curve: MappedCurve, positions: np.ndarray) -> np.ndarray:
        sources = interpolate(curve.anchor, positions, self.resolution.region.width)
        return self.advance(sources, curve.lag)

    def image(self, curve: MappedCurve, periods: int, length: float = np.inf) -> MappedCurve:
        """Return the refined image, as far as `length`. It has a break where the map jumps."""
        points = self.advance(curve.points, periods)
        if curve.lag + periods <= LONGEST_LAG:
            carried = MappedCurve(curve.anchor, curve.lag + periods, curve.positions, points)
            image, blocked = self._refined(carried, length)
            if not blocked.any():
                return _tidy(image, blocked)
        positions = np.arange(len(points), dtype=float)
        return _tidy(*self._refined(MappedCurve(curve.points, periods, positions, points), length))

    def _refined(self, curve: MappedCurve, length: float) -> tuple[MappedCurve, np.ndarray]:
        """Split segments while any need it and can; return also those that stay too long."""
        while True:
            curve = self._within_limits(curve, length)
            parts, too_long = self._parts(curve.points)
            rows = np.flatnonzero(parts > 1)
            rows = rows[self._divisible(curve, rows)]
            if not len(rows):
                return curve, too_long
            before, positions = subdivided(curve.positions, parts, rows)
            curve = replace(
                curve,
                positions=np.insert(curve.positions, before + 1, positions),
                points=np.insert(curve.points, before + 1, self.points_at(curve, positions), 0),
            )

    def _within_limits(self, curve: MappedCurve, length: float) -> MappedCurve:
        # Refining only lengthens a curve, so what lies beyond a limit now stays beyond it.
        most, end = self.resolution.max_points, len(curve.points) + 1
        if length < np.inf:
            end = int(np.searchsorted(self.resolution.arc(curve.points), length)) + 1
        if len(curve.points) <= min(end, most):
            return curve
        return replace(curve.only(slice(min(end, most))), cut="length" if end <= most else "points")

    def _parts(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return into how many parts each segment should go, and which segments are too long."""
        resolution = self.resolution
        scaled = resolution.scaled(points)
        loads = resolution.loads(scaled)
        parts = np.ceil(np.minimum(loads, MOST_PARTS)).astype(np.intp)
        bent = (sharper_end(scaled) > resolution.angle) & (lengths(scaled) > resolution.finest)
        parts[bent] = np.maximum(parts[bent], 2)
        lost, near = np.isnan(scaled[:, 0]), outside(scaled) < FAR / 2
        parts[(lost[:-1] & near[1:]) | (near[:-1] & lost[1:])] = MOST_PARTS
        return parts, loads > 1

    def _divisible(self, curve: MappedCurve, rows: np.ndarray) -> np.ndarray:
        """Return which of these segments have ends that can be told apart on the anchor."""
        if not len(rows):
            return np.zeros(0, bool)
        width = self.resolution.region.width
        first, last = curve.positions[rows], curve.positions[rows + 1]
        start, end = (interpolate(curve.anchor, at, width) for at in (first, last))
        size = np.maximum(np.abs(start), np.where(self.system.factors, 0, width))
        noise = max(NOISE_MARGIN * self.system.accuracy, CLOSEST)
        return (np.abs(end - start) > noise * size).any(axis=1) & (last - first > CLOSEST_POSITIONS)


def _tidy(curve: MappedCurve, jumps: np.ndarray) -> MappedCurve:
    """Break the curve at jumps, and keep of each lost stretch only its two ends."""
    rows = np.flatnonzero(jumps) + 1
    ends = np.repeat(rows, 2)
    positions = np.insert(curve.positions, ends, curve.positions[np.c_[rows - 1, rows].ravel()])
    points = np.insert(curve.points, ends, np.nan, axis=0)
    needed = with_neighbours(~np.isnan(points[:, 0]))
    return replace(curve, positions=positions[needed], points=points[needed])


@dataclass(frozen=True)
class Iteration:
    """The job of mapping a user's curve, and keeping the iterates in `kept`."""

    mapping: CurveMap
    seed: MappedCurve
    kept: range


@dataclass(frozen=True)
class Iterates:
    """The kept images, and why there are no more: `done`, `escaped` or `points`."""

    numbers: list[int]
    curves: list[np.ndarray]
    reached: int
    stop: str


def iterate_curve(job: Iteration) -> Iterates:
    """Map the curve one period at a time, so that no fold is stepped over."""
    numbers, curves, reached, stop = [], [], 0, "done"
    for number, curve in enumerate(successive_images(job.mapping, job.seed, job.kept[-1])):
        if curve.cut or not len(curve.points):
            stop = curve.cut or "escaped"
            break
        reached = number
        if number in job.kept:
            numbers.append(number)
            curves.append(job.mapping.resolution.thinned(curve.points))
    return Iterates(numbers, curves, reached, stop)


def successive_images(mapping: CurveMap, curve: MappedCurve, last: int) -> Iterator[MappedCurve]:
    """Yield the curve itself, refined, and then its images up to the `last` one."""
    for number in range(last + 1):
        if len(curve.points):
            curve = mapping.image(curve, min(number, 1))
        yield curve
