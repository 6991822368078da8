"""The size of each state along an orbit, and the test that a population dies out.

A group of populations dies out if it tends to an invariant face. That is judged by its crests and
never by its troughs, since prey may recover from 1e-100. The crests must fall steadily, and no
lower level may be able to stop them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.phase_space.faces import on_face
from forcedpp.kernels.columns import Columns, any_in_row
from forcedpp.kernels.fusing import fused
from forcedpp.kernels.layout import SMALLEST
from forcedpp.kernels.legs import Extent, Leg, Parts
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.solver import user_states
from forcedpp.kernels.system import System

# The crests of a leg are those of so many parts of it.
CRESTS = 4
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
class Envelope(Columns):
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

    @property
    def fading(self) -> np.ndarray:
        return _is_fading(self.falling, self.crest, self.peak)

    @property
    def gone(self) -> np.ndarray:
        """Which states tend to 0, whether they are populations or not."""
        return (self.falling & (self.crest < GONE * self.peak)) | self.absent

    def usual(self, system: System) -> np.ndarray:
        return _usual(self.peak, system.units)

    def extinct(
        self, system: System, states: np.ndarray, parameters: np.ndarray, gone: np.ndarray
    ) -> np.ndarray:
        """Return those of the states that tend to 0 which are populations, and make up a face."""
        if not gone.any():
            return gone
        return on_face(system, parameters, states, gone & system.mortal & ~self.was_negative)

    def scale(self, system: System, states: np.ndarray) -> np.ndarray:
        """Return the size against which each state's change counts. A population's is its own."""
        life = self.peak, self.crest, self.falling, self.was_negative
        return _scale(states, *life, system.units, system.populations, system.model.turns)

    def apply(self, system: System, orbits: Orbits) -> None:
        """Tell the kernels how to measure returns and tangents on the next leg."""
        orbits.set_fading(fading := self.fading)
        orbits.weigh_against(self.scale(system, orbits.states), fading)

    def read(
        self, system: System, orbits: Orbits, leg: Leg, periods: int, extent: Extent | None = None
    ) -> None:
        """Take in a leg, if it was long enough to have parts."""
        if not (parts := leg.parts):
            return
        was_fading, logarithmic, signs = self.fading, orbits.logarithmic, orbits.rows["sign"]
        late, overall, lowest, *falls = _crests(parts.highest, parts.lowest, logarithmic)
        if logarithmic.any():
            blueprint = orbits.solver.blueprint
            late, overall = (user_states(blueprint, u, np.abs(signs)) for u in (late, overall))
        self.crest, self.peak, self.falling = _trend(late, overall, self.peak, *falls)
        if system.model.kind == "flow":  # it may be high between the strobes
            self.falling &= np.nan_to_num(np.exp(leg.top)) * np.abs(signs) < _FADING * self.peak
        if extent:
            self.peak = np.fmax(self.peak, np.fmax(-extent.minimum, extent.maximum))
            lowest = np.fmin(lowest, extent.minimum)
        self.absent, self.was_negative = _signs(
            lowest, self.crest, self.peak, self.was_negative, signs, logarithmic, system.units
        )
        if system.floored.any():
            self.sunk = system.floored & (lowest > 0) & (lowest < SMALLEST) & ~self.gone
        if not system.mortal.any() or not self.falling.any():
            return
        groups = system.model.with_steady_past(self.fading & system.mortal & ~self.was_negative)
        if len(rows := np.flatnonzero(any_in_row(groups & ~was_fading))):
            decline = _decline(parts[rows], logarithmic) / periods
            held = _may_be_held(system, orbits[rows], groups[rows], decline)
            self.falling[rows] &= ~(groups[rows] & held[:, None])


def _usual(peak: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Return each state's size in life. A start far above its attractor says nothing of it."""
    return np.minimum(peak, units)


def _is_fading(falling: np.ndarray, crest: np.ndarray, peak: np.ndarray) -> np.ndarray:
    return falling & (crest < _FADING * peak)


@fused
def _scale(
    states: np.ndarray,
    peak: np.ndarray,
    crest: np.ndarray,
    falling: np.ndarray,
    was_negative: np.ndarray,
    units: np.ndarray,
    populations: np.ndarray,
    turns: np.ndarray,
) -> np.ndarray:
    # A state that swings through 0 may be near it at every strobe.
    floor, own = np.where(was_negative, 1.0, _FLOOR) * _usual(peak, units), np.abs(states)
    is_living = populations & ~_is_fading(falling, crest, peak) & ~was_negative & (own > 0)
    scale = np.where(is_living, own, np.maximum(crest, floor))
    scale = np.where(turns > 0, turns / (2 * np.pi), scale)
    return np.where(scale > SMALLEST, scale, units)


def _quarters(highest: np.ndarray, lowest: np.ndarray, logarithmic: np.ndarray) -> list[np.ndarray]:
    """Return the crest in each quarter of a leg, which for a logarithm is its highest."""
    sizes = np.where(logarithmic[:, None], highest, np.maximum(np.abs(highest), np.abs(lowest)))
    each = sizes.shape[2] // CRESTS
    return [sizes[..., k * each : (k + 1) * each].max(axis=2) for k in range(CRESTS)]


@fused
def _crests(
    highest: np.ndarray, lowest: np.ndarray, logarithmic: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Return the crest of late and overall, the trough, and whether crests fall in two senses."""

    def falls(before: np.ndarray, after: np.ndarray) -> np.ndarray:
        return after < np.where(logarithmic, before - _LEAST_FALL, before * math.exp(-_LEAST_FALL))

    a, b, c, d = _quarters(highest, lowest, logarithmic)
    early, late = np.maximum(a, b), np.maximum(c, d)
    steadily = falls(a, b) & falls(b, c) & falls(c, d)
    return late, np.maximum(early, late), lowest.min(axis=2), steadily, falls(early, late)


@fused
def _trend(
    late: np.ndarray,
    overall: np.ndarray,
    peak: np.ndarray,
    steadily: np.ndarray,
    on_the_whole: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return an envelope's new `crest`, `peak` and `falling`."""
    crest, peak = np.fmax(late, 0.0), np.fmax(peak, overall)
    return crest, peak, steadily | (on_the_whole & (crest < _ABYSS * peak))


@fused
def _signs(
    lowest: np.ndarray,
    crest: np.ndarray,
    peak: np.ndarray,
    was_negative: np.ndarray,
    signs: np.ndarray,
    logarithmic: np.ndarray,
    units: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return an envelope's new `absent` and `was_negative`."""
    # What the solver's noise leaves below 0 of a state that has all but vanished is no sign.
    is_negative = ~logarithmic & (lowest < -GONE * _usual(peak, units))
    return np.where(logarithmic, signs == 0, crest < SMALLEST), was_negative | is_negative


def _decline(parts: Parts, logarithmic: np.ndarray) -> np.ndarray:
    """Return the e-folds by which the crests fall from the first quarter to the last."""
    first, *_, last = _quarters(parts.highest, parts.lowest, logarithmic)
    with np.errstate(all="ignore"):
        return np.where(logarithmic, first - last, np.log(first) - np.log(last))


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
