"""A model's own scales, measured on a few scouting orbits, so that its units don't matter.

In: a system, and starts with their parameters. Out: the same system with its `Scales`, which every
analysis and the kernels' tangents then go by.
"""

import math
from dataclasses import replace

import numpy as np

from forcedpp.analyses.phase_space.faces import amounts_and_mortals
from forcedpp.analyses.phase_space.flows import jacobians, local_rates, right_sides
from forcedpp.analyses.phase_space.metric import observables
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.phase_space.sections import STILL, Oscillations, reversals
from forcedpp.analyses.phase_space.stiffness import cheaper_method
from forcedpp.kernels.layout import SMALLEST
from forcedpp.kernels.solver import Method
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import Scales, System
from forcedpp.model.evaluation import evaluate
from forcedpp.model.rounding import rounding_scales
from forcedpp.model.sums import compact

# The scouts of a window of parameters: as many as fill the packs that a sweep will use.
SCOUTS = 16
# Scouts need few digits, may go as far as a double's square allows, and get enough solver steps
# for a stiff one to reach the implicit method.
ROUGH_TOLERANCE, FARTHEST, _MOST_STEPS = 1e-6, 1e150, 150_000
# The periods that a scout runs, and the samples in each: a velocity may be 0 at every strobe.
_PERIODS, _PHASES = {"flow": 64, "map": 256}, 5
# A state is steady if its crests in the last two quarters of the run are within this factor.
_STEADY = 2.0
# A size below this share of the terms that make up the state's equation is their rounding.
_NOISE = 1e-9
# An unforced flow is watched in legs of so many samples, each so many times as long as the last.
_SAMPLES, _LONGER, _MOST_LEGS = 64, 4, 20
# It oscillates once a state turns round so often in a leg.
_REVERSALS = 6
# It has come to rest only after so many of its slowest decay times.
_DECAY_TIMES = 20
# An eigenvalue below this share of the largest is a rounded zero.
_NO_RATE = 1e-13
# Time scales for which lengths in the model's own unit of time serve well.
_NEAR_ONE = (0.05, 5.0)
# Time scales in an interval: the golden share of half a lap, which no simple ratio comes near.
_PACE = math.pi * (5**0.5 - 1) / 2


def measured(system: System, starts: np.ndarray, parameters: np.ndarray) -> System:
    """Return the system with its scales and method, which passive states have no part in."""
    reduction = Reduction.of(system)
    scales, method = _scouted(reduction.active, starts[:, reduction.kept], parameters)
    return replace(system, scales=reduction.whole_scales(scales), method=method)


def rounded(system: System) -> System:
    """Return the system with round scales, which stay as they are when its window grows.

    It is for work that takes no derivatives by parameters, which therefore get no sizes.
    """
    assert system.scales is not None
    sizes, ones = tuple(system.units.tolist()), (1.0,) * len(system.model.values)
    scales = replace(system.scales, sizes=sizes, parameter_sizes=ones, time=time_unit(system))
    return replace(system, scales=scales)


def at_own_pace(system: System) -> System:
    """Return an unforced flow's map over about a third of a lap, and any other map as it is."""
    is_timed = system.model.is_unforced_flow
    return system.with_interval(_PACE * system.time_scale) if is_timed else system


def time_unit(system: System) -> float:
    """Return 1, or for a flow that is far faster or slower the power of ten nearest its scale."""
    time = system.time_scale
    return 1.0 if _NEAR_ONE[0] <= time <= _NEAR_ONE[1] else 10.0 ** round(math.log10(time))


def rough(system: System) -> System:
    return system.with_tolerance(max(system.tolerance, ROUGH_TOLERANCE))


def _scouted(system: System, starts: np.ndarray, parameters: np.ndarray) -> tuple[Scales, Method]:
    scout, time = replace(rough(system), escape=FARTHEST), 1.0
    with np.errstate(all="ignore"):
        if system.model.is_unforced_flow:
            time = _time_scale(scout, starts, parameters)
            scout = scout.with_interval(_PACE * time)
        sizes, signed, ends = _sizes(scout, starts, parameters)
        scout = replace(scout, method=cheaper_method(scout, system.tolerance, ends, parameters))
        largest = np.abs(parameters).max(axis=0)
        factors = tuple(system.factors.tolist())
        others = tuple(np.where(np.isfinite(largest) & (largest > 0), largest, 1.0).tolist())
        scales = Scales(tuple(sizes.tolist()), others, time, factors, factors)
        amounts, mortal = amounts_and_mortals(replace(scout, scales=scales), parameters, signed)
        scales = replace(scales, amounts=tuple(amounts.tolist()), mortal=tuple(mortal.tolist()))
        if not system.model.is_unforced_flow:
            return scales, scout.method
        watching = replace(scout, scales=scales).with_interval(time)
        return replace(scales, section=_section(watching, starts, ends, parameters)), scout.method


def _sizes(
    scout: System, starts: np.ndarray, parameters: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each state's size, whether it was ever negative, and where the scouts ended."""
    orbits, model = scout.orbits(starts, parameters), scout.model
    orbits.allow_steps(_MOST_STEPS)
    pieces = _PHASES if model.kind == "flow" else 1
    records = orbits.advance(_PERIODS[model.kind] * pieces, 1, pieces=pieces).coordinates
    path = orbits.in_user_coordinates(records)
    path[np.isin(orbits.status, (Status.DIVERGED, Status.UNDEFINED))] = np.nan
    crests = [np.abs(quarter).max(axis=1) for quarter in np.split(path, 4, axis=1)]
    peaks = np.fmax(np.abs(starts), np.fmax.reduce(np.abs(path), axis=1))
    is_rising = (np.diff(crests, axis=0) > 0).all(axis=0) & (crests[3] > _STEADY * crests[2])
    steady = (crests[3] < _STEADY * crests[2]) & (crests[2] < _STEADY * crests[3])
    steady &= crests[3] > SMALLEST
    # What still dies out, or still escapes, tells only of the size that it came from.
    came_from = np.where(is_rising, np.fmax(np.abs(starts), np.abs(path[:, 0])), peaks)
    sizes = _typical(np.where(steady, np.fmax(crests[2], crests[3]), np.nan))
    sizes = np.where(np.isnan(sizes), _typical(came_from), sizes)
    sizes = _completed(
        scout, parameters[0], np.where(model.turns > 0, model.turns / 2, sizes), peaks
    )
    sizes = model.with_steady_past(sizes)
    signed = (starts < 0).any(axis=0) | (path < -STILL * sizes).any(axis=(0, 1))
    return sizes, signed, np.where(np.isfinite(orbits.states), orbits.states, starts)


def _typical(values: np.ndarray) -> np.ndarray:
    """Return the lower median of the positive values in each column, or NaN."""
    columns = (np.sort(column[(column > 0) & np.isfinite(column)]) for column in values.T)
    return np.array(
        [column[(len(column) - 1) // 2] if len(column) else np.nan for column in columns]
    )


def _completed(
    scout: System, parameters: np.ndarray, sizes: np.ndarray, peaks: np.ndarray
) -> np.ndarray:
    """Return the sizes with those that the orbits left open taken from the equations."""
    known = np.nan_to_num(sizes)
    slopes = np.abs(np.nan_to_num(jacobians(scout, parameters, known), posinf=0, neginf=0))
    times = np.ones(len(sizes))
    if scout.model.kind == "flow":
        times = 1 / np.maximum(slopes.diagonal(), 1 / scout.durations(parameters))
    terms = times * evaluate(rounding_scales(compact(scout.model.equations)), parameters, known)
    is_open = ~(sizes > _NOISE * np.nan_to_num(terms, posinf=0))
    is_open &= ~scout.factors | np.isnan(sizes)
    # A state that stayed 0 has the size at which it would matter to another.
    mattering = np.fmin.reduce(np.where(is_open, np.nan, sizes / times)[:, None] / slopes)
    guesses = np.array([np.fmax(_typical(peaks), terms), mattering, np.ones(len(sizes))])
    first = (np.isfinite(guesses) & (guesses > 0)).argmax(axis=0)
    return np.clip(np.where(is_open, np.choose(first, guesses), sizes), 1 / FARTHEST, FARTHEST)


def _time_scale(scout: System, starts: np.ndarray, parameters: np.ndarray) -> float:
    """Return the time of a radian where scouts oscillate, or else that of their slowest decay.

    The legs begin at the fastest rate, so that no oscillation is sampled too seldom to be seen.
    """
    rates = np.abs(local_rates(scout, parameters, starts)).max(axis=1)
    speeds = np.nan_to_num(np.abs(right_sides(scout, parameters, starts) / starts), posinf=0)
    rates = np.where(rates > 0, rates, speeds.max(axis=1))
    first = float(np.nan_to_num(_typical(1 / rates[:, None])[0], nan=1.0))
    interval, states, peaks = first / _LONGER, starts, np.abs(starts)
    radians: list[float] = []
    decays: list[float] = []
    for _ in range(_MOST_LEGS):
        orbits = scout.with_interval(interval).orbits(states, parameters)
        orbits.allow_steps(_MOST_STEPS)
        path = orbits.in_user_coordinates(orbits.advance(_SAMPLES, 1).coordinates)
        states, running = orbits.states, orbits.status == Status.RUNNING
        path = observables(path, scout.model.turns)
        peaks = np.fmax(peaks, np.abs(path).max(axis=1))
        turnings = reversals(path[..., ~scout.model.is_history]).max(axis=1)  # a series may ring
        swings = running & (turnings >= _REVERSALS)
        radians += (_SAMPLES * interval / (np.pi * turnings[swings])).tolist()
        rates = np.abs(local_rates(scout, parameters, states))
        slowest = np.where(rates > _NO_RATE * rates.max(axis=1, keepdims=True), rates, np.inf)
        slowest, late = slowest.min(axis=1), np.abs(path[:, _SAMPLES // 2 :])
        still = (np.ptp(late, axis=1) <= STILL * peaks) & (late[:, -1] <= _STEADY * late[:, 0])
        rests = running & ~swings & still.all(axis=1)
        rests &= slowest * _SAMPLES * interval > _DECAY_TIMES
        decays += (1 / slowest[rests & np.isfinite(slowest)]).tolist()
        going = running & ~swings & ~rests
        if not going.any():
            break
        states, parameters, peaks = states[going], parameters[going], peaks[going]
        interval *= _LONGER
    return float(np.median(radians or decays or [first]))


def _section(system: System, starts: np.ndarray, ends: np.ndarray, parameters: np.ndarray) -> int:
    """Choose by the scouts' transients, their attractors, and those without each population."""
    faces = [ends * (system.model.sources != i) for i in np.flatnonzero(system.factors)]
    states = np.concatenate([starts, ends, *faces])
    rows = np.resize(parameters, (len(states), parameters.shape[1]))
    return Oscillations.of(system, states, rows).common_section()
