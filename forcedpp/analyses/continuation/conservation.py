"""Conserved quantities, which leave no cycle isolated and so nothing to follow."""

import numpy as np

from forcedpp.analyses.continuation.study import Study
from forcedpp.analyses.continuation.survey import Survey
from forcedpp.analyses.continuation.window import Window
from forcedpp.analyses.cycles.spectrum import NEUTRAL_BAND
from forcedpp.analyses.phase_space.flows import right_sides
from forcedpp.kernels.system import System

# A combination of the states' changes is zero if it cancels to this.
_CANCELS = 1e-12


def conserved_sum(system: System, window: Window) -> np.ndarray | None:
    """Return the weights of a sum of states that never changes, if there is one."""
    model, n, rng = system.model, system.dimension, np.random.default_rng(0)
    count = 4 * n + 32
    parameters = window.parameters(rng.random((count, window.dimension)))
    starts = model.start_at(parameters)
    states = np.where(starts == 0, 0.1 * system.sizes, starts) * np.exp(rng.normal(size=(count, n)))
    # Far from the start too, since a piecewise model may rest in only a part of its space.
    states[::4] = rng.normal(size=states[::4].shape) * 10 * (system.sizes + np.abs(starts[::4]))
    times = system.durations(parameters) * np.exp(rng.uniform(-3, 8, count))
    changes = right_sides(
        system, parameters, states, np.floor(times) if model.kind == "map" else times
    )
    if model.kind == "map":
        changes = changes - states
    changes = changes[np.isfinite(changes).all(axis=1)]
    if len(changes) < 2 * n + 8:
        return None
    sizes = np.median(np.abs(changes), axis=0)
    sizes[sizes == 0] = 1
    changes = changes / sizes
    changes /= np.maximum(np.abs(changes).max(axis=1, keepdims=True), 1)
    _, strengths, axes = np.linalg.svd(changes)
    if strengths[-1] > _CANCELS * max(strengths[0], 1):
        return None
    weights = np.where(np.abs(axes[-1]) > 1e3 * _CANCELS, axes[-1], 0) / sizes
    return weights / weights[np.abs(weights).argmax()]


def always_neutral(study: Study, seen: Survey) -> bool:
    """Tell whether the orbits of a sweep mostly come to rest where a multiplier is 1."""
    rows = np.isfinite(seen.states).all(axis=1) & (seen.periods <= 1)
    if not rows.any():
        return False
    parameters = study.window.parameters(seen.places[rows])
    local = (study.euler or study.system).linearise(seen.states[rows], parameters)
    gaps = np.abs(np.linalg.eigvals(np.nan_to_num(local.jacobian)) - 1).min(axis=1)
    at_rest = study.metric.distance(local.states, seen.states[rows]) <= NEUTRAL_BAND
    return bool(((gaps < NEUTRAL_BAND) & at_rest).mean() > 0.5)
