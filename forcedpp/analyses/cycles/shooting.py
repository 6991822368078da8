"""Newton's method with multiple shooting: every point of a cycle is an unknown."""

from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.cycles.cycle import (
    LOOSEST_ERROR,
    POLISH_TOLERANCE,
    Cycle,
    Register,
    least_period,
)
from forcedpp.analyses.cycles.floquet import ClosedOrbits, eigenvalues, floquet
from forcedpp.analyses.cycles.newton_step import newton_steps
from forcedpp.analyses.cycles.spectrum import Spectrum
from forcedpp.analyses.phase_space.flows import at_rest
from forcedpp.analyses.phase_space.metric import Metric, nearest_turn, wrapped
from forcedpp.kernels.system import System

# Enough for the slow convergence to a cycle that sits exactly on a bifurcation.
MOST_ITERATIONS = 60
# A seed is given up when its residual has not fallen to this share in this many steps.
PROGRESS, PATIENCE = 0.9, 7
# An orbit is closed when its residual is within this factor of the map's noise, twice running.
NOISE_MARGIN = 100.0
# Times the root of the noise, which then moves an orbit along a family too little to open it.
DAMPING = 0.1
# The longest steps: in widths of the region, and in the logarithm of a population.
LONGEST_STEP = 0.5
LONGEST_LOG_STEP = 2.0
# A step this far down in a logarithm, at every point, aims at a cycle without that population.
VANISHING_STEP = -1e3


@dataclass(frozen=True)
class Closed:
    """Orbits (B, k, n) after Newton's method. The error of one that did not close is NaN."""

    orbits: np.ndarray
    errors: np.ndarray

    @property
    def converged(self) -> np.ndarray:
        return ~np.isnan(self.errors)


def polish(
    system: System,
    parameters: np.ndarray,
    guesses: np.ndarray,
    period: int | None = None,
    scale: np.ndarray | None = None,
    leading: int | None = None,
) -> list[Cycle | None]:
    """Return the cycle, at its least period, that each guess leads to, or None.

    Guesses are points (B, n) with a `period`, or whole orbits (B, k, n). `scale` is the size of
    each state, such as the region's width. Only the `leading` multipliers keep their digits.
    """
    orbits = np.array(guesses, float)
    if orbits.ndim == 2:
        if period is None:
            raise ValueError("single points need a period")
        orbits = orbits_from(system, parameters, orbits, period)
    scale = system.sizes if scale is None else scale
    closed = close_orbits(system, parameters, orbits, scale)
    cycles: list[Cycle | None] = []
    for orbit, error in zip(closed.orbits, closed.errors, strict=True):
        if np.isnan(error):
            cycles.append(None)
            continue
        least = least_period(orbit, error, Metric.of(system, scale))
        if least < len(orbit):
            cycles += polish(system, parameters, orbit[None, :least], None, scale, leading)
        else:
            alone = Closed(orbit[None], np.array([error]))
            cycles += cycles_from(system, parameters, alone, scale, leading)
    return cycles


def orbits_from(
    system: System, parameters: np.ndarray, starts: np.ndarray, period: int
) -> np.ndarray:
    """Return the first `period` points of each start's orbit, with the start itself."""
    if period == 1:
        return starts[:, None].copy()
    later = system.trace(starts, parameters, period - 1).states
    return np.concatenate([starts[:, None], later], axis=1)


def cycles_from(
    system: System,
    parameters: np.ndarray,
    closed: Closed,
    scale: np.ndarray,
    leading: int | None = None,
) -> list[Cycle]:
    """Give converged orbits their multipliers and durations."""
    system = _tightened(system)
    count, period, n = closed.orbits.shape
    times = system.linearise(closed.orbits.reshape(-1, n), parameters).times.reshape(count, period)
    metric, errors = Metric.of(system, scale), np.minimum(closed.errors, LOOSEST_ERROR)
    if system.model.is_unforced_flow and system.section is None and period == 1:
        rates = eigenvalues(system, parameters, closed.orbits[:, 0], errors, metric)
        spectra = Spectrum.of_rates(*rates, system.interval)
    else:
        orbits = ClosedOrbits(closed.orbits, np.tile(parameters, (count, 1)), errors)
        spectra = floquet(system, orbits, metric, leading=leading)
    rows = enumerate(zip(closed.orbits, closed.errors, times.sum(axis=1), strict=True))
    return [
        Cycle(points, spectra[row], float(error), float(duration), bool(error < LOOSEST_ERROR))
        for row, (points, error, duration) in rows
    ]


def close_orbits(
    system: System, parameters: np.ndarray, orbits: np.ndarray, scale: np.ndarray
) -> Closed:
    """Close pseudo-orbits at the system's tolerance, and those that close at a tighter one.

    The parameters are one row for all, or a row for each.
    """
    closed = _newton(system, parameters, orbits, scale)
    tight, kept = _tightened(system), closed.converged
    if tight is not system and kept.any():
        finer = _newton(
            tight,
            parameters if parameters.ndim == 1 else parameters[kept],
            closed.orbits[kept],
            scale,
        )
        closed.orbits[kept], closed.errors[kept] = finer.orbits, finer.errors
    return closed


def close_each_once(
    system: System, parameters: np.ndarray, orbits: np.ndarray, scale: np.ndarray
) -> Closed:
    """The same at one row of parameters, where many orbits lead to one cycle and each is costly.

    Only the first of those is closed at the tighter tolerance, and the others become copies of it.
    """
    closed = _newton(system, parameters, orbits, scale)
    register, rows = Register(Metric.of(system, scale)), np.flatnonzero(closed.converged)
    if (tight := _tightened(system)) is not system and len(rows):
        numbers = [register.add(closed.orbits[row], closed.errors[row]) for row in rows]
        finer = _newton(tight, parameters, np.array(register.orbits), scale)
        closed.orbits[rows], closed.errors[rows] = finer.orbits[numbers], finer.errors[numbers]
    return closed


def _tightened(system: System) -> System:
    if system.accuracy <= POLISH_TOLERANCE or system.tolerance <= POLISH_TOLERANCE:
        return system
    return system.with_tolerance(POLISH_TOLERANCE)


def _newton(system: System, parameters: np.ndarray, seeds: np.ndarray, scale: np.ndarray) -> Closed:
    orbits = np.array(seeds, float)
    (count, _, n), turns = orbits.shape, system.model.turns
    errors, best = np.full(count, np.nan), np.full(count, np.inf)
    idle, was_closed = np.zeros(count, int), np.zeros(count, bool)
    active = np.flatnonzero(np.isfinite(orbits).all(axis=(1, 2)))
    for _ in range(MOST_ITERATIONS):
        if system.section is not None:  # at an equilibrium a return map is noise, and slow
            active = active[~at_rest(system, parameters, orbits[active], scale).any(axis=1)]
        if not len(active):
            break
        points = orbits[active]
        own = parameters if parameters.ndim == 1 else parameters[active].repeat(points.shape[1], 0)
        linear = system.linearise(points.reshape(-1, n), own)
        images = linear.states.reshape(points.shape)
        if turns.any():
            images = nearest_turn(images, np.roll(points, -1, axis=1), turns)
        steps, residuals, amplifications = newton_steps(
            points,
            np.ascontiguousarray(images),
            np.ascontiguousarray(linear.jacobian).reshape(*points.shape, n),
            np.array(system.populations),
            np.array(scale, float),
            DAMPING * np.sqrt(system.accuracy),
        )
        lengths = np.abs(steps).max(axis=(1, 2))
        orbits[active] = wrapped(_moved(points, steps, system, scale), system.model)
        closed = (residuals <= NOISE_MARGIN * system.accuracy) & np.isfinite(lengths)
        done = closed & was_closed[active]
        blur = np.fmax(system.accuracy, residuals) * amplifications
        errors[active[done]] = np.fmax(lengths, blur)[done]
        was_closed[active] = closed
        idle[active] = np.where(closed | (residuals < PROGRESS * best[active]), 0, idle[active] + 1)
        best[active] = np.minimum(best[active], residuals)
        active = active[~done & np.isfinite(lengths) & (idle[active] < PATIENCE)]
    return Closed(orbits, errors)


def _moved(points: np.ndarray, steps: np.ndarray, system: System, scale: np.ndarray) -> np.ndarray:
    """Take the steps, each shortened as a whole so that it keeps its direction."""
    populations = system.populations
    logarithmic = populations & (points != 0)
    absent = (populations & (points == 0)).all(axis=1, keepdims=True)
    vanishing = (logarithmic & (steps < VANISHING_STEP)).all(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        reach = np.abs(steps) / np.where(logarithmic, LONGEST_LOG_STEP, LONGEST_STEP)
        steps = steps / np.maximum(reach.max(axis=(1, 2), keepdims=True), 1)
        moved = points + np.where(logarithmic, points * np.expm1(steps), scale * steps)
    return np.where(system.model.with_steady_past(absent | vanishing), 0.0, moved)
