"""The size of each state along an orbit, and the test that a population dies out.

A group of populations dies out if it tends to an invariant face. That is judged by its crests and
never by its troughs, since prey may recover from 1e-100. The crests must fall steadily, and no
lower level may be able to stop them.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np

from forcedpp.analyses.phase_space.faces import on_face
from forcedpp.kernels.layout import SMALLEST
from forcedpp.kernels.orbits import Extent, Leg, Orbits
from forcedpp.kernels.system import System

# A positive state that sinks is measured against this share of its usual size.
_FLOOR = 1e-3
# A state is fading once its crests fall steadily and lie this far below its peak, and it is gone
# at the second depth.
_FADING, GONE = 1e-4, 1e-12
# Below this depth, crests need only fall on the whole, as they do when chaos drives the decline.
_ABYSS = 1e-30
# Crests that fall by less than this, in logarithms, have levelled off.
_LEAST_FALL = 1e-3
# A fading population is tried at these shares of its level, which span 18 decades. At none may its
# decline be slower by more than the second number's share: an Allee effect could hold it there.
_LOWER_LEVELS, _SLOWING = 8.0 ** -np.arange(21), 0.3


@dataclass
class Envelope:
    """Each array has the shape (orbits, n)."""

    peak: np.ndarray  # the largest size so far
    crest: np.ndarray  # the largest size of late
    falling: np.ndarray  # the last leg's crests fell steadily
    was_negative: np.ndarray
    absent: np.ndarray  # the state is 0, and not merely too small for a double
    sunk: np.ndarray  # it lives, but on the last leg it was too small to be followed

    @classmethod
    def of(cls, starts: np.ndarray) -> Envelope:
        sizes = np.nan_to_num(np.abs(starts))
        never = np.zeros(starts.shape, bool)
        return cls(sizes, sizes.copy(), never, starts < 0, starts == 0, never.copy())

    def __getitem__(self, rows: np.ndarray) -> Envelope:
        return Envelope(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def fading(self) -> np.ndarray:
        return self.falling & (self.crest < _FADING * self.peak)

    @property
    def gone(self) -> np.ndarray:
        """Which states tend to 0, whether they are populations or not."""
        return (self.falling & (self.crest < GONE * self.peak)) | self.absent

    def usual(self, system: System) -> np.ndarray:
        """Return each state's size in life. A start far above its attractor says nothing of it."""
        return np.minimum(self.peak, system.units)

    def extinct(
        self, system: System, states: np.ndarray, parameters: np.ndarray, gone: np.ndarray
    ) -> np.ndarray:
        """Return those of the states that tend to 0 which are populations, and make up a face."""
        return on_face(system, parameters, states, gone & system.mortal & ~self.was_negative)

    def scale(self, system: System, states: np.ndarray) -> np.ndarray:
        """Return the size against which each state's change counts. A population's is its own."""
        # A state that swings through 0 may be near it at every strobe.
        floor = np.where(self.was_negative, 1.0, _FLOOR) * self.usual(system)
        usual, own = np.maximum(self.crest, floor), np.abs(states)
        is_living = system.populations & ~self.fading & ~self.was_negative & (own > 0)
        scale = np.where(is_living, own, usual)
        for angle in system.model.angles:
            scale[:, angle.index] = angle.length / (2 * np.pi)
        return np.where(scale > SMALLEST, scale, system.units)

    def apply(self, system: System, orbits: Orbits) -> None:
        """Tell the kernels how to measure returns and tangents on the next leg."""
        orbits.set_fading(self.fading)
        orbits.weigh_against(self.scale(system, orbits.states), self.fading)

    def read(
        self, system: System, orbits: Orbits, leg: Leg, periods: int, extent: Extent | None = None
    ) -> None:
        records, was_fading = leg.coordinates.shape[1], self.fading
        if records < 4:
            return
        highest, lowest = leg.extremes(4)
        with np.errstate(all="ignore"):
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
        self.absent = np.where(orbits.logarithmic, orbits.rows["sign"] == 0, self.crest < SMALLEST)
        lowest = lowest.min(axis=0)
        if extent:
            self.peak = np.fmax(self.peak, np.fmax(-extent.minimum, extent.maximum))
            lowest = np.fmin(lowest, extent.minimum)
        self.sunk = system.floored & (lowest > 0) & (lowest < SMALLEST) & ~self.gone
        # What the solver's noise leaves below 0 of a state that has all but vanished is no sign.
        self.was_negative |= ~orbits.logarithmic & (lowest < -GONE * self.usual(system))
        groups = self.fading & system.mortal & ~self.was_negative
        if len(rows := np.flatnonzero((groups & ~was_fading).any(axis=1))):
            with np.errstate(invalid="ignore"):
                decline = (crests[0, rows] - crests[-1, rows]) / periods
            held = _may_be_held(system, orbits[rows], groups[rows], decline)
            self.falling[rows] &= ~(groups[rows] & held[:, None])


def _may_be_held(
    system: System, orbits: Orbits, groups: np.ndarray, decline: np.ndarray
) -> np.ndarray:
    """Tell whether each group does notably better over one period at some lower level."""
    levels = orbits.states[:, None] * np.where(groups[:, None], _LOWER_LEVELS[:, None], 1.0)
    parameters = np.repeat(orbits.parameters, len(_LOWER_LEVELS), axis=0)
    images = system.advance(levels.reshape(len(parameters), -1), parameters).states
    with np.errstate(all="ignore"):
        images = images.reshape(levels.shape)
        growth = np.where(np.minimum(levels, images) > SMALLEST, np.log(images / levels), np.nan)
        gain = np.fmax.reduce(growth - growth[:, :1], axis=1)
    return (groups & (gain > _SLOWING * np.abs(decline))).any(axis=1)
