"""The scale of each state along an orbit, and which states are dying out."""

from __future__ import annotations

from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np

from forcedpp.kernels.orbits import Extent, Leg, Orbits

# A state that sinks is measured against this share of the most that it has been.
_FLOOR = 1e-3
# A state is fading once its crests fall steadily and lie this far below that peak, and it is
# gone at the second depth. Troughs don't count: prey may recover from 1e-100.
_FADING, GONE = 1e-4, 1e-12
# Below this depth, crests need only fall on the whole, as they do when chaos drives the decline.
_ABYSS = 1e-30
# Crests that fall by less than this, in logarithms, have levelled off.
_LEAST_FALL = 1e-3
_SMALLEST = 1e-290


@dataclass
class Envelope:
    """Each array has the shape (orbits, n)."""

    peak: np.ndarray  # the largest size so far
    crest: np.ndarray  # the largest size of late
    falling: np.ndarray  # the last leg's crests fell steadily
    was_negative: np.ndarray
    absent: np.ndarray  # the state is 0, and not merely too small for a double

    @classmethod
    def of(cls, starts: np.ndarray) -> Envelope:
        sizes = np.nan_to_num(np.abs(starts))
        return cls(sizes, sizes.copy(), np.zeros(starts.shape, bool), starts < 0, starts == 0)

    def __getitem__(self, rows: np.ndarray) -> Envelope:
        return Envelope(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def fading(self) -> np.ndarray:
        return self.falling & (self.crest < _FADING * self.peak)

    @property
    def gone(self) -> np.ndarray:
        return (self.falling & (self.crest < GONE * self.peak)) | self.absent

    def scale(self, orbits: Orbits) -> np.ndarray:
        """Return the size against which each state's change counts. A population's is its own."""
        usual = np.maximum(self.crest, _FLOOR * self.peak)
        own = np.abs(orbits.states)
        scale = np.where(orbits.logarithmic & ~self.fading & (own > 0), own, usual)
        return np.where(scale > _SMALLEST, scale, 1.0)

    def apply(self, orbits: Orbits) -> None:
        """Tell the kernels how to measure returns and tangents on the next leg."""
        orbits.set_fading(self.fading)
        orbits.rows["weight"] = np.where(orbits.logarithmic, ~self.fading, 1 / self.scale(orbits))

    def read(self, orbits: Orbits, leg: Leg, extent: Extent | None = None) -> None:
        records = leg.coordinates.shape[1]
        if records < 4:
            return
        bounds = records * np.arange(4) // 4
        by_orbit = np.ascontiguousarray(leg.coordinates.transpose(1, 0, 2))
        with np.errstate(all="ignore"):
            highest = np.maximum.reduceat(by_orbit, bounds)
            lowest = np.minimum.reduceat(by_orbit, bounds)
            crests = np.log(np.maximum(np.abs(highest), np.abs(lowest)))
            crests = np.where(
                orbits.logarithmic, highest + np.log(np.abs(orbits.rows["sign"])), crests
            )
            self.crest = np.nan_to_num(np.exp(crests[2:].max(axis=0)))
            self.peak = np.fmax(self.peak, np.exp(crests.max(axis=0)))
        steadily = np.logical_and.reduce([b < a - _LEAST_FALL for a, b in pairwise(crests)])
        on_the_whole = crests[2:].max(axis=0) < crests[:2].max(axis=0) - _LEAST_FALL
        self.falling = steadily | (on_the_whole & (self.crest < _ABYSS * self.peak))
        between_strobes = np.nan_to_num(np.exp(leg.top)) * np.abs(orbits.rows["sign"])
        self.falling &= between_strobes < _FADING * self.peak
        self.absent = np.where(orbits.logarithmic, orbits.rows["sign"] == 0, self.crest < _SMALLEST)
        self.was_negative |= ~orbits.logarithmic & (lowest.min(axis=0) < 0)
        if extent:  # a state that swings through 0 may be near it at every strobe
            self.peak = np.fmax(self.peak, np.fmax(-extent.minimum, extent.maximum))
