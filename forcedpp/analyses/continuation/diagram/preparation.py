"""The maps that a model is continued on."""

import math
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.classification.screening import SMALL
from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.continuation.bifurcations.study import Limits, Study, steps_of
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.continuation.diagram.effort import batched, sparing, steps_allowed
from forcedpp.analyses.continuation.diagram.survey import Survey, grid_places
from forcedpp.analyses.cycles.spectrum import NEUTRAL_BAND
from forcedpp.analyses.phase_space.flows import euler_map
from forcedpp.analyses.phase_space.region import Region, region_or_guess
from forcedpp.analyses.phase_space.scales import at_own_pace, rough
from forcedpp.analyses.phase_space.sections import return_map
from forcedpp.analyses.phase_space.symmetry import symmetries
from forcedpp.kernels.solver import Method
from forcedpp.kernels.system import System
from forcedpp.model.definition import even_shares

# Places along each axis at which a model's sizes are sampled.
_SAMPLES = 8
# A sweep's bound on steps is set from the start alone, so it leaves this much more room.
_SURVEY_ALLOWANCE = 3
# A map's long period is cut into at least so many segments, and a short one into its steps.
_MAP_PIECES = 8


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
    # Orbits that have all but decayed to 0 leave an estimated region a sliver of a state's size.
    is_sliver = region.estimated & ~system.amounts & (region.reach < SMALL * system.sizes)
    reach = np.where(is_sliver, system.sizes, region.reach)
    scales = seen.scales(system, reach) if seen else reach
    if steps := steps_of(system, window):
        # A switch can be held on its side only at the first step of a segment.
        pieces = steps if system.switch_count or steps < 2 * _MAP_PIECES else _MAP_PIECES
    elif limits.max_steps:
        spared = replace(spared, most_steps=limits.max_steps)
    elif moving.any():
        steps = steps_allowed(return_map(spared, section), states[moving], parameters[moving])
        spared = replace(spared, most_steps=steps)
    else:
        spared = replace(spared, most_steps=steps_allowed(spared, states, parameters))
    study = Study(spared, window, scales, np.zeros(system.dimension, bool), limits, pieces)
    samples = window.parameters(even_shares(_SAMPLES, window.dimension, 0, 0))
    found = symmetries(system, samples, scales)
    if any(symmetry.is_shifted for symmetry in found):  # an image then has the same nodes
        study = replace(study, pieces=math.lcm(pieces, 2))
    study = replace(study, symmetries=found, merges_images=bool(found) and window.dimension == 2)
    return unforced_study(study, section) if model.is_unforced_flow else study


@dataclass(frozen=True)
class Choices:
    """What `study_of` has made of a survey, as far as the cycles that are known depend on it."""

    scales: list[float]
    method: Method
    tolerance: float
    most_steps: int | None
    section: int

    @classmethod
    def of(cls, study: Study) -> "Choices":
        solver = study.system.method, study.system.tolerance, study.system.most_steps
        return cls(study.scales.tolist(), *solver, study.section)


def restudied(system: System, window: Window, limits: Limits, choices: Choices) -> Study:
    """Return a study for known cycles, which needs no survey."""
    system = batched(at_own_pace(system).with_tolerance(choices.tolerance), window.free)
    system = replace(system, method=choices.method, most_steps=choices.most_steps)
    study = Study(
        system, window, np.array(choices.scales), np.zeros(system.dimension, bool), limits
    )
    return unforced_study(study, choices.section) if system.model.is_unforced_flow else study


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
