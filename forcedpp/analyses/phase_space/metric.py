"""States of a map that are angles: their equations end in `mod`, so both ends are one point."""

import numpy as np

from forcedpp.kernels.system import System
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import walk

# An angle within this share of a turn below the end is at 0.
SEAM = 1e-11
_TRIED_STATES = 8


def circumferences(system: System, parameters: np.ndarray) -> np.ndarray:
    """Return L for each state whose equation is mod(..., L), and 0 for the others."""
    model, lengths = system.model, np.zeros(system.dimension)
    if model.kind != "map":
        return lengths
    states = np.random.default_rng(0).random((_TRIED_STATES, system.dimension))
    for i, equation in enumerate(model.equations):
        for turns in (node.args[0] for node in walk([equation]) if node.op == "floor"):
            value, argument = evaluate([equation, turns], parameters, states).T
            with np.errstate(all="ignore"):
                ratios = value / (argument % 1)
            if ratios[0] > 0 and np.allclose(ratios, ratios[0], rtol=1e-9, atol=0):
                lengths[i] = np.median(ratios)
    return lengths


def wrapped(states: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return the states with each angle in [0, L)."""
    if not lengths.any():
        return states
    angles = states % np.where(lengths > 0, lengths, 1.0)
    return np.where(lengths > 0, np.where(angles > (1 - SEAM) * lengths, 0.0, angles), states)


def nearest_turn(states: np.ndarray, targets: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return the states with each angle on the turn that is nearest to its target."""
    return states - lengths * np.round((states - targets) / np.where(lengths > 0, lengths, np.inf))
