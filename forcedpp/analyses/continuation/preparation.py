"""The maps that a model is continued on."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.continuation.effort import batched, sparing, steps_allowed
from forcedpp.analyses.continuation.study import Limits, Study
from forcedpp.analyses.continuation.survey import Survey, grid_places
from forcedpp.analyses.continuation.window import Window
from forcedpp.analyses.phase_space.flows import jacobians, natural_interval
from forcedpp.analyses.phase_space.region import Region, region_of
from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.model.graph import state

# Places along each axis at which a model's sizes and rates are sampled.
_SAMPLES = 8
# With no bounded orbit to go by, searches look this many times as far out as the start.
_BLIND_REACH = 3.0
# An eigenvalue below this share of the largest is a rounded zero.
_NO_RATE = 1e-13
# A sweep has only to tell periods apart.
_SURVEY_TOLERANCE = 1e-6
# Its bound on steps is set from the start alone, so it leaves this much more room.
_SURVEY_ALLOWANCE = 3


def search_region(system: System, window: Window) -> Region:
    parameters = window.parameters(grid_places(_SAMPLES, window.dimension))
    try:
        return region_of(
            system.with_tolerance(max(system.tolerance, _SURVEY_TOLERANCE)), parameters
        )
    except SettingError:
        if system.model.region is not None:
            raise
    reach = _BLIND_REACH * np.maximum(np.abs(system.model.start_at(parameters)).max(axis=0), 1)
    return Region(-reach, reach, estimated=True)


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
    scales = np.maximum(np.abs(region.low), np.abs(region.high))
    if seen:
        scales = seen.scales(scales)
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
    return unforced_study(study, region, section) if model.is_unforced_flow else study


def unforced_study(study: Study, region: Region, section: int) -> Study:
    """Return the study of an unforced flow with its return map and its Euler map."""
    flow, interval = study.system, _interval(study.system, study.window, region)
    moved = tuple(state(i) + interval * rate for i, rate in enumerate(flow.model.equations))
    model = replace(flow.model, kind="map", equations=moved)
    euler = batched(System(model, escape=flow.escape), study.window.free)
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
    coarse = system.with_tolerance(max(system.tolerance, _SURVEY_TOLERANCE))
    spared = sparing(coarse, window.free, states, parameters)
    if system.model.kind == "map":
        return spared
    return replace(spared, most_steps=_SURVEY_ALLOWANCE * steps_allowed(spared, states, parameters))


def paced(system: System, window: Window, region: Region) -> System:
    """Return an unforced flow with an interval that suits its own pace, and any other as it is."""
    if not system.model.is_unforced_flow:
        return system
    middle = window.parameters(np.full(window.dimension, 0.5))
    return system.with_interval(natural_interval(system, middle, region))


def return_map(system: System, section: int) -> System:
    """Return the map from one maximum of a state to the next, if the flow is unforced."""
    model = system.model
    return system.with_section(-model.equations[section]) if model.is_unforced_flow else system


def _interval(system: System, window: Window, region: Region) -> float:
    """Return the time scale of oscillations, as a power of 2 that rounds nothing.

    It is taken from the geometric mean of the rates, which is the frequency at a planar Hopf point.
    """
    parameters = window.parameters(grid_places(_SAMPLES, window.dimension))
    matrices = jacobians(system, parameters, region.scatter(len(parameters)))
    rates = np.abs(np.linalg.eigvals(matrices[np.isfinite(matrices).all(axis=(1, 2))]))
    rates = np.median(np.sort(rates), axis=0) if len(rates) else np.zeros(1)
    rates = rates[rates > _NO_RATE * rates.max()]
    return float(2.0 ** -np.round(np.log2(rates).mean())) if len(rates) else 1.0
