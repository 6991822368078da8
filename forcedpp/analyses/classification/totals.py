"""Verdicts on a model that may have passive states, whose totals come from a run of their own."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.classification.classifier import Stretch
from forcedpp.analyses.classification.classify import classify_orbits
from forcedpp.analyses.classification.lengths import ALIGNMENT
from forcedpp.analyses.classification.verdicts import REPEATING, Schedule, Verdicts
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
    reduction = Reduction.of(system)
    if not reduction.passive:
        return classify_orbits(system, orbits, starts, schedule, stretch)
    begun, parameters = orbits.copy(), orbits.parameters.copy()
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
    return verdicts


def _plain_run(
    system: System, orbits: Orbits, schedule: Schedule, stretch: Stretch | None
) -> Verdicts:
    """Return the ranges, samples and mean gains of the periods that the schedule names."""
    named = Verdicts.undecided(len(orbits), system.dimension, schedule)
    orbits.allow_steps(np.inf if stretch else schedule.steps_allowed)
    orbits.advance(schedule.transient)
    before, is_sampled = orbits.states, schedule.samples == "strobe"
    is_sampled &= not system.model.is_unforced_flow
    leg, extent = stretch(orbits, 0) if stretch else orbits.observe(schedule.keep, is_sampled)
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
