"""How far apart two states are.

A population is measured against itself, so that 1e-20 is as far from 1e-10 as that is from 1. An
angle is measured the short way round. Any other state is measured against its scale.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forcedpp.kernels.system import System
from forcedpp.model.angles import SEAM
from forcedpp.model.definition import Model

# Beyond the logarithm of any double, so that x, -x and 0 stay apart on a logarithmic scale.
_LOG_OFFSET = 800.0


def nearest_turn(states: np.ndarray, targets: np.ndarray | float, turns: np.ndarray) -> np.ndarray:
    """Return the states with each angle on the turn that is nearest to its target."""
    if not np.count_nonzero(turns):
        return states
    return states - turns * np.round((states - targets) / np.where(turns > 0, turns, np.inf))


def wrapped(states: np.ndarray, model: Model) -> np.ndarray:
    """Return the states with each angle brought into its own turn."""
    if not model.angles:
        return states
    states = states.copy()
    for angle in model.angles:
        values = states[..., angle.index]
        values -= angle.length * np.floor((values - angle.low) / angle.length + SEAM)
    return states


def observables(states: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """Return the states with each angle replaced by a sinusoid of it, which has no seam.

    The sinusoid never changes faster than the angle, and its crests avoid the round angles.
    """
    if not np.count_nonzero(turns):
        return states
    states, radii = states.copy(), turns[turns > 0] / (2 * np.pi)
    states[..., turns > 0] = radii * np.sin(states[..., turns > 0] / radii + 1)
    return states


@dataclass(frozen=True)
class Metric:
    """`scale` is each state's size: on the attractors, along one orbit, or a region's width."""

    scale: np.ndarray
    populations: np.ndarray
    turns: np.ndarray

    @classmethod
    def of(cls, system: System, scale: np.ndarray | None = None) -> Metric:
        return cls(system.sizes if scale is None else scale, system.populations, system.model.turns)

    def sizes(self, states: np.ndarray) -> np.ndarray:
        """Return what a small change of each of these states counts against."""
        return np.where(self.populations & (states != 0), np.abs(states), self.scale)

    def offsets(self, states: np.ndarray, others: np.ndarray) -> np.ndarray:
        return nearest_turn(states - others, 0.0, self.turns)

    def distance(self, states: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Return the largest offset in units of the scale, in which a trough counts for little."""
        return (np.abs(self.offsets(states, others)) / self.scale).max(axis=-1)

    def coordinates(self, states: np.ndarray) -> np.ndarray:
        """Return coordinates in which populations are logarithms, for `separation`."""
        logarithms = np.log(np.abs(np.where(states == 0, 1.0, states)))
        signed = np.sign(states) * (logarithms + _LOG_OFFSET)
        return np.where(self.populations, signed, states / self.scale)

    def separation(self, coordinates: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Return the largest offset between such coordinates."""
        return np.abs(nearest_turn(coordinates - others, 0.0, self.turns / self.scale)).max(axis=-1)
