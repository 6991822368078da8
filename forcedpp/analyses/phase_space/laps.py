"""What changes over one lap of a cycle: the turns of its angles, and its passive states."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.phase_space.flows import off_events, over_durations
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.kernels.system import System
from forcedpp.model.angles import lifted

# A lap that misses its start by more than this share of a size or turn was too unstable to follow.
CLOSED = 1e-3


def lap_changes(
    system: System, states: np.ndarray, parameters: np.ndarray, lengths: np.ndarray
) -> np.ndarray:
    """Return each state's change over so many periods, or so much time of an unforced flow."""
    if system.model.is_unforced_flow:
        timed, rows = over_durations(system, parameters, lengths)
        states = off_events(system, states, parameters, lengths)
        return timed.advance(states, rows).states - states
    counting = replace(system, model=lifted(system.model))
    return counting.advance(states, parameters, lengths).states - states


def closes(system: System, states: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """Tell whether each lap, which made these changes, came back to its start."""
    metric = Metric.of(system, np.maximum(np.abs(states), system.sizes))
    return metric.distance(changes, np.zeros_like(changes)) < CLOSED


def windings(
    system: System, states: np.ndarray, parameters: np.ndarray, lengths: np.ndarray
) -> np.ndarray:
    """Return the whole turns that each angle makes in a lap from each point of a cycle."""
    turns = system.model.turns
    made = lap_changes(system, states, parameters, lengths)[:, turns > 0] / turns[turns > 0]
    return np.where(np.abs(made - np.round(made)) < CLOSED, np.round(made) + 0.0, np.nan)
