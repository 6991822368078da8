"""The maps that a model is continued on."""

import math
from dataclasses import replace

import numpy as np

from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.continuation.effort import batched, sparing, steps_allowed
from forcedpp.analyses.continuation.study import Limits, Study
from forcedpp.analyses.continuation.survey import Survey, grid_places
from forcedpp.analyses.continuation.window import Window
from forcedpp.analyses.phase_space.flows import euler_map
from forcedpp.analyses.phase_space.region import Region, region_or_guess
from forcedpp.analyses.phase_space.scales import rough
from forcedpp.analyses.phase_space.sections import return_map
from forcedpp.kernels.system import System

# Places along each axis at which a model's sizes are sampled.
_SAMPLES = 8
# A sweep's bound on steps is set from the start alone, so it leaves this much more room.
_SURVEY_ALLOWANCE = 3


def search_region(system: System, window: Window) -> Region:
    parameters = window.parameters(grid_places(_SAMPLES, window.dimension))
    return region_or_guess(rough(system), parameters)


def study_of(
    system: System,
    window: Window,
    region: Region,
    seen: Survey | None,
    limits: Limits,
    pieces: int,
    section: int,
) -> Study:
    """Return the study in which no state is held positive."""
    model = system.model
    states, parameters, moving = _typical_orbits(system, window, seen)
    spared = sparing(system, window.free, states, parameters)
    scales = seen.scales(system, region.reach) if seen else region.reach
    if model.kind == "map":
        pieces = round(float(np.ravel(system.durations(window.base))[0]))
    elif limits.max_steps:
        spared = replace(spared, most_steps=limits.max_steps)
    elif moving.any():
        steps = steps_allowed(return_map(spared, section), states[moving], parameters[moving])
        spared = replace(spared, most_steps=steps)
    else:
        spared = replace(spared, most_steps=steps_allowed(spared, states, parameters))
    study = Study(spared, window, scales, np.zeros(system.dimension, bool), limits, pieces)
    return unforced_study(study, section) if model.is_unforced_flow else study


def unforced_study(study: Study, section: int) -> Study:
    """Return the study of an unforced flow with its return map and its Euler map."""
    flow = study.system
    interval = 2.0 ** round(math.log2(flow.time_scale))  # a power of 2 rounds nothing
    euler = batched(euler_map(flow, interval), study.window.free)
    returns = return_map(flow, section)
    return replace(study, system=returns, euler=euler, interval=interval, section=section, pieces=1)


def _typical_orbits(
    system: System, window: Window, seen: Survey | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return states and parameters, and which of them are known not to come to rest."""
    if seen is None or not (rows := np.isfinite(seen.states).all(axis=1)).any():
        parameters = window.parameters(grid_places(_SAMPLES, window.dimension))
        return system.model.start_at(parameters), parameters, np.zeros(len(parameters), bool)
    moving = (seen.regimes[rows] != Regime.EQUILIBRIUM) & ~seen.slow[rows]
    return seen.states[rows], window.parameters(seen.places[rows]), moving


def surveyed(system: System, window: Window) -> System:
    """Return the map for a coarse sweep, in which an orbit that escapes slowly costs little."""
    states, parameters, _ = _typical_orbits(system, window, None)
    coarse = rough(system)
    spared = sparing(coarse, window.free, states, parameters)
    if system.model.kind == "map":
        return spared
    return replace(spared, most_steps=_SURVEY_ALLOWANCE * steps_allowed(spared, states, parameters))
