"""Verdicts on a model that may have passive states and outputs, which get runs of their own."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.classification.classifier import Stretch
from forcedpp.analyses.classification.classify import classify_orbits
from forcedpp.analyses.classification.lengths import ALIGNMENT
from forcedpp.analyses.classification.outputs import (
    Share,
    with_outputs_entered,
    with_room_for_paths,
)
from forcedpp.analyses.classification.verdicts import REPEATING, Schedule, Verdicts, timed_path
from forcedpp.analyses.phase_space.outputs import active_outputs, with_only
from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.phase_space.sections import stroboscope
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System

_RANGES = ("state", "minimum", "mean", "maximum")


def classify_whole(
    system: System,
    orbits: Orbits,
    starts: np.ndarray,
    schedule: Schedule,
    stretch: Stretch | None = None,
) -> Verdicts:
    """Do as `classify_orbits`, with the passive states set aside. They have no exponents."""
    reduction, outputs = Reduction.of(system), system.model.outputs
    if not (reduction.passive or outputs):
        return classify_orbits(system, orbits, starts, schedule, stretch)
    schedule, parameters = with_room_for_paths(system, schedule), orbits.parameters.copy()
    if reduction.passive:
        verdicts, found, named = _set_aside(reduction, orbits, starts, schedule, stretch)
    else:
        verdicts = found = named = classify_orbits(system, orbits, starts, schedule, stretch)
    if not outputs:
        return verdicts
    free, active = active_outputs(reduction)
    if schedule.literal and reduction.passive:
        found = replace(found, path=named.path[..., [*reduction.kept, -1]])
    others = [j for j in range(len(outputs)) if j not in free]
    plain = with_only(system, (outputs[j] for j in others))
    shares = [Share(free, active, found), Share(others, plain, named)]
    return with_outputs_entered(system, verdicts, parameters, schedule, shares, bool(stretch))


def _set_aside(
    reduction: Reduction,
    orbits: Orbits,
    starts: np.ndarray,
    schedule: Schedule,
    stretch: Stretch | None,
) -> tuple[Verdicts, Verdicts, Verdicts]:
    """Return the verdicts, those on the active states, and what the plain run of all showed."""
    system, begun, parameters = reduction.whole, orbits.copy(), orbits.parameters.copy()
    named = _plain_run(system, orbits, schedule, stretch)
    own = replace(schedule, exponents=min(schedule.exponents, len(reduction.kept)), literal=False)
    if schedule.literal:  # a second run of a chaotic stretch would be another orbit
        begun, own = orbits, replace(own, transient=max(schedule.transient, ALIGNMENT))
    active = stroboscope(reduction.active).orbits(begun.states[:, reduction.kept], parameters)
    active.rows["status"] = begun.status
    found = classify_orbits(reduction.active, active, starts[:, reduction.kept], own)
    verdicts = _widened(found, reduction, named, schedule)
    if schedule.literal:
        verdicts.begin[:] += schedule.transient + schedule.keep
        verdicts = verdicts.describing(named)
    rows = np.flatnonzero(np.isin(found.regime, REPEATING))
    if len(rows):
        lengths = found.period[rows]
        if system.model.is_unforced_flow:
            lengths = np.nan_to_num(found.duration[rows], nan=system.time_scale)
        gains = reduction.gains(found.state[rows], parameters[rows], lengths, lengths > 0)
        verdicts.gain[rows[:, None], reduction.passive] = gains
    return verdicts, found, named


def _plain_run(
    system: System, orbits: Orbits, schedule: Schedule, stretch: Stretch | None
) -> Verdicts:
    """Return the ranges, samples and mean gains of the periods that the schedule names."""
    named = Verdicts.undecided(len(orbits), system.dimension, schedule)
    orbits.allow_steps(np.inf if stretch else schedule.steps_allowed)
    orbits.advance(schedule.transient)
    before, is_sampled = orbits.states, schedule.samples == "strobe"
    is_sampled &= not system.model.is_unforced_flow
    every = is_sampled or bool(schedule.path)
    leg, extent = stretch(orbits, 0) if stretch else orbits.observe(schedule.keep, every)
    if schedule.path:
        named.path[:] = timed_path(before, orbits, leg, schedule.path)
    rows = np.flatnonzero(orbits.status == Status.RUNNING)
    length = schedule.keep * (system.interval if system.model.is_unforced_flow else 1)
    named.enter(rows, state=orbits.states[rows], gain=(orbits.states - before)[rows] / length)
    named.enter(rows, **{name: getattr(extent, name)[rows] for name in _RANGES[1:]})
    if not is_sampled:
        return named
    return named.with_samples(rows, orbits.in_user_coordinates(leg.coordinates)[rows])


def _widened(
    found: Verdicts, reduction: Reduction, named: Verdicts, schedule: Schedule
) -> Verdicts:
    passive, missing = reduction.passive, schedule.exponents - found.exponents.shape[1]
    fills = {name: getattr(named, name)[:, passive] for name in (*_RANGES, "gain")}
    fills |= {"extinct": False, "absent": False, "winding": np.nan, "samples": np.nan}
    if named.samples.shape[1] == found.samples.shape[1]:
        fills["samples"] = named.samples[..., passive]
    columns = {name: reduction.widened(getattr(found, name), fill) for name, fill in fills.items()}
    for name in ("exponents", "errors"):
        columns[name] = np.pad(getattr(found, name), ((0, 0), (0, missing)), constant_values=np.nan)
    return replace(found, **columns)
