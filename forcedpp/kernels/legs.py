"""What one call finds along a batch of orbits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from forcedpp.kernels.columns import Columns
from forcedpp.kernels.layout import FOLD_PHASE


@dataclass(frozen=True)
class Parts(Columns):
    """A leg in equal parts, which are the last axis.

    An angle counts by its distance from a fixed one, which has no seam.
    """

    highest: np.ndarray  # (orbit, coordinate, part)
    lowest: np.ndarray
    growth: np.ndarray  # (orbit, tangent, part): the log stretch from the leg's start to its end
    lengths: tuple[int, ...]  # in periods


@dataclass(frozen=True)
class Sums(Columns):
    """Sums over a leg's records, with a set of weights for each place along the last axis."""

    first: np.ndarray  # (orbit, coordinate): the first record; an angle counts by a sinusoid of it
    offsets: np.ndarray  # (orbit, coordinate, weighting): of the coordinates from that
    squares: np.ndarray  # of those offsets
    gains: np.ndarray  # (orbit, tangent, weighting): of the log stretch since the record before


@dataclass(frozen=True)
class Jumps(Columns):
    """The jumps of a flow's state, padded with NaN. Those of a tracked output count too."""

    before: np.ndarray  # (orbit, jump, coordinate)
    after: np.ndarray
    times: np.ndarray  # (orbit, jump): the model time since the leg began
    events: np.ndarray  # the event that began each, or -1


@dataclass(frozen=True)
class Leg(Columns):
    """Records have the axes (orbit, record, ...)."""

    coordinates: np.ndarray  # records of the state, with log |x| for a logarithmic one
    growth: np.ndarray  # records of each tangent's log stretch since the leg began
    times: np.ndarray  # records of the model time since the leg began
    duration: np.ndarray
    total_growth: np.ndarray
    closest: np.ndarray  # the closest return to the leg's start, in the orbits' weights
    lag: np.ndarray  # the periods that it took
    steps: np.ndarray  # tried by the solver
    top: np.ndarray  # each logarithmic coordinate's highest along a flow; otherwise -inf
    parts: Parts | None = None  # if they were asked for
    sums: Sums | None = None
    jumps: Jumps | None = None

    @property
    def records(self) -> int:
        return int(self.times.shape[1])

    def in_parts(self, count: int, stride: int, turns: np.ndarray) -> Leg:
        """Return the leg with parts: its kernel's, or those of records so many periods apart."""
        if self.parts or count > self.records:
            return self
        bounds, points = part_bounds(self.records, count), self.coordinates.swapaxes(1, 2)
        if np.count_nonzero(turns):
            points = points.copy()
            for i in np.flatnonzero(turns):
                shares = points[:, i] / turns[i] + FOLD_PHASE
                points[:, i] = turns[i] * np.abs(shares - np.floor(shares) - 0.5)
        parts = Parts(
            np.maximum.reduceat(points, bounds[:-1], axis=2),
            np.minimum.reduceat(points, bounds[:-1], axis=2),
            self.growth.swapaxes(1, 2).take([stop - 1 for stop in bounds[1:]], axis=2),
            tuple(stride * (stop - first) for first, stop in pairwise(bounds)),
        )
        return replace(self, parts=parts)

    def thinned(self, stride: int) -> Leg:
        names = ("coordinates", "growth", "times")
        return replace(self, **{n: getattr(self, n)[:, stride - 1 :: stride] for n in names})

    def latest(self, records: int) -> Leg:
        """Return the stretch of the last so many records. Its closest return is the whole leg's."""
        if (first := self.records - records) <= 0:
            return self
        growth, time = self.growth[:, first - 1], self.times[:, first - 1]
        with np.errstate(invalid="ignore"):
            return replace(
                self,
                coordinates=self.coordinates[:, first:],
                growth=self.growth[:, first:] - growth[:, None],
                times=self.times[:, first:] - time[:, None],
                duration=self.duration - time,
                total_growth=np.where(np.isneginf(growth), growth, self.total_growth - growth),
                parts=None,
            )

    def followed_by(self, later: Leg) -> Leg:
        """Return both as one. The closest return is that within the longer."""
        longer = max(self, later, key=lambda leg: leg.records)
        return Leg(
            np.hstack([self.coordinates, later.coordinates]),
            np.hstack([self.growth, self.total_growth[:, None] + later.growth]),
            np.hstack([self.times, self.duration[:, None] + later.times]),
            self.duration + later.duration,
            self.total_growth + later.total_growth,
            longer.closest,
            longer.lag,
            self.steps + later.steps,
            np.maximum(self.top, later.top),
        )


@dataclass(frozen=True)
class Extent:
    """Each state's range and mean over a leg; for a flow, between the strobe samples too."""

    minimum: np.ndarray
    mean: np.ndarray
    maximum: np.ndarray
    maxima: np.ndarray  # (orbit, maximum, state), padded with NaN; a flow's alone


def part_bounds(length: int, count: int) -> list[int]:
    return [length * part // count for part in range(count + 1)]
