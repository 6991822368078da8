"""The exponents, ranges and samples of orbits that have settled on cycles."""

import numpy as np

from forcedpp.analyses.classification.rotation import cycle_rotation
from forcedpp.analyses.classification.verdicts import Regime, Schedule, Verdicts
from forcedpp.analyses.cycles.capture import Cycles, refine
from forcedpp.analyses.cycles.exponents import cycle_exponents
from forcedpp.analyses.cycles.floquet import ClosedOrbits, floquet
from forcedpp.analyses.cycles.mode_sampling import Laps
from forcedpp.analyses.cycles.spectrum import neutral_band, sides_of
from forcedpp.analyses.cycles.transients import Transients, of_cycles, of_equilibria
from forcedpp.analyses.phase_space.envelope import GONE, Envelope
from forcedpp.analyses.phase_space.laps import windings
from forcedpp.analyses.phase_space.metric import Metric, wrapped
from forcedpp.kernels.columns import any_in_row
from forcedpp.kernels.system import System


def describe_cycles(
    verdicts: Verdicts,
    rows: np.ndarray,
    system: System,
    parameters: np.ndarray,
    cycles: Cycles,
    envelope: Envelope,
    schedule: Schedule,
) -> Verdicts:
    """Fill in the rows. The samples have the phase that the orbit would have had on schedule."""
    (cycles, doubt), period = refine(system, parameters, cycles), cycles.period
    orbits = system.orbits(wrapped(cycles.state, system.model), parameters)
    orbits.advance((schedule.transient - verdicts.periods_run[rows]) % period)
    exponents, errors = cycle_exponents(system, parameters, cycles, doubt, schedule.exponents)
    _resolve_the_rest(system, parameters, cycles, exponents, errors)
    verdicts.enter(rows, regime=Regime.PERIODIC, period=period, duration=cycles.duration)
    verdicts.enter(rows, exponents=exponents, errors=errors)
    if schedule.transients:
        found = _transients(system, parameters, cycles, exponents[:, 0], errors[:, 0])
        verdicts.enter(rows, **vars(found))
    size = np.abs(cycles.state)
    if schedule.ranges:
        extent = orbits.copy().observe(period, tangents=schedule.exponents)[1]
        verdicts.enter(rows, minimum=extent.minimum, mean=extent.mean, maximum=extent.maximum)
        verdicts.enter(rows, rotation=cycle_rotation(system, orbits, period))
        size = np.maximum(-extent.minimum, extent.maximum)
    is_gone = np.where(orbits.logarithmic, cycles.state == 0, size <= GONE * envelope.usual(system))
    verdicts.enter(rows, extinct=envelope.extinct(system, cycles.state, parameters, is_gone))
    if system.model.angles:
        lengths = cycles.duration if system.model.is_unforced_flow else period
        turns = windings(system, cycles.state, parameters, lengths)
        verdicts.winding[np.ix_(rows, system.model.turns > 0)] = turns
    if schedule.samples == "maxima":
        extent = orbits.copy().observe(schedule.keep, 1, schedule.exponents, maxima=True)[1]
        verdicts = verdicts.with_samples(rows, extent.maxima)
    elif schedule.samples == "strobe":
        lap = orbits.copy().advance(np.minimum(period, schedule.keep), 1).coordinates
        phases = np.arange(schedule.keep) % period[:, None]
        samples = np.take_along_axis(orbits.in_user_coordinates(lap), phases[..., None], axis=1)
        verdicts = verdicts.with_samples(rows, samples)
    orbits.advance((schedule.keep - 1) % period + 1)
    verdicts.enter(rows, state=orbits.states)
    return verdicts


def _transients(
    system: System, parameters: np.ndarray, cycles: Cycles, exponent: np.ndarray, error: np.ndarray
) -> Transients:
    if system.model.is_unforced_flow and system.section is None:
        accuracies = np.full(len(exponent), system.noise)
        return of_equilibria(system, parameters, cycles.state, accuracies, Metric.of(system))
    is_stable = sides_of(cycles.radius, neutral_band(system)) < 0
    lap = cycles.state, parameters, cycles.period, cycles.duration
    return of_cycles(system, Laps(*lap, is_stable, exponent, error))


def _resolve_the_rest(
    system: System,
    parameters: np.ndarray,
    cycles: Cycles,
    exponents: np.ndarray,
    errors: np.ndarray,
) -> None:
    """Take from the general method the exponents that a single step of a map has drowned."""
    lost = any_in_row(np.isinf(errors)) & (system.model.kind == "map")
    for period in np.unique(cycles.period[lost]).tolist():
        rows, count = np.flatnonzero(lost & (cycles.period == period)), exponents.shape[1]
        nodes = system.trace(cycles.state[rows], parameters[rows], period).states
        orbits = ClosedOrbits(nodes, parameters[rows], np.full(len(rows), system.noise))
        found, durations = floquet(system, orbits, Metric.of(system)), cycles.duration[rows, None]
        exponents[rows] = found.logarithms[:, :count] / durations
        errors[rows] = found.exponent_errors[:, :count] / durations
