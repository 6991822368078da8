"""The test that an orbit has settled on a cycle.

A close return proposes a period. Newton's method then finds the cycle, which must be stable, and so
near that the multipliers at the orbit and on the cycle agree: the orbit is in the cycle's linear
neighbourhood, and will not leave it. An attracting cycle needs only single shooting, which makes
this the fast path beside `shooting`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.cycles.cycle import prime_factors
from forcedpp.analyses.cycles.small_matrices import fixed_point_steps, spectral_radius
from forcedpp.analyses.cycles.spectrum import SAFETY, neutral_band, sides_of
from forcedpp.analyses.phase_space.metric import nearest_turn
from forcedpp.kernels.columns import Columns, any_in_row, copied, put, taken
from forcedpp.kernels.fusing import fused
from forcedpp.kernels.system import Span, System

_NEWTON_STEPS = 6
# Rounding, magnified along a long cycle, leaves a residual of up to this size.
_ROUNDING = 1e-10
# Newton's method may move the state by this share of its scale.
_NEAR = 0.05
# The spectral radii at the orbit and on the cycle may differ by this share of the margin to 1.
_AGREEMENT = 0.3
# A return this close after a divisor of the period is tried as a shorter cycle.
_SHORTER = 1e-4
# A state that Newton's method shrinks by this factor is on its way to exactly 0.
_VANISHING = 1e-7
# A cycle is refined at this share of the tolerance, down to the second figure.
_FINER, _FINEST = 1 / 30, 1e-14
# A monodromy matrix with an entry beyond this, or with none, counts as having only this.
_HUGE = 1e150
# The ratio of a push on each state to that on the one before, which no model's symmetry keeps.
_PUSH = -0.95


@dataclass(frozen=True)
class Cycles(Columns):
    """A row for each orbit; a period of 0 means that no cycle was found."""

    period: np.ndarray
    state: np.ndarray
    monodromy: np.ndarray  # in units of the scale
    radius: np.ndarray  # the modulus of the leading multiplier
    duration: np.ndarray
    scale: np.ndarray

    @classmethod
    def none(cls, count: int, n: int) -> Cycles:
        shapes = (count, n), (count, n, n), (count,), (count,), (count, n)
        return cls(np.zeros(count, int), *map(np.zeros, shapes))

    def take_in(self, rows: np.ndarray, other: Cycles, chosen: np.ndarray) -> None:
        """Enter the chosen ones of other cycles, which stand for these rows."""
        if len(chosen := np.flatnonzero(chosen)):
            self.enter(rows[chosen], **vars(other[chosen]))


@dataclass(frozen=True)
class Candidates(Columns):
    """Orbits that have come back near themselves."""

    system: System
    states: np.ndarray
    parameters: np.ndarray
    scale: np.ndarray
    fading: np.ndarray

    def at(self, states: np.ndarray) -> Candidates:
        return Candidates(self.system, states, self.parameters, self.scale, self.fading)

    def offsets(self, images: np.ndarray) -> np.ndarray:
        return nearest_turn(copied(images) - self.states, 0.0, self.system.model.turns) / self.scale

    def residuals(self, periods: np.ndarray) -> np.ndarray:
        return self.offsets(self.system.advance(self.states, self.parameters, periods).states)

    def linearise(self, periods: np.ndarray) -> tuple[np.ndarray, Cycles]:
        """Return the scaled residuals, and each orbit as the cycle that it would be."""
        found = self.system.linearise(self.states, self.parameters, span=Span(periods))
        monodromy = _scaled(found.jacobian, self.scale)
        radius, times = spectral_radius(monodromy), found.times.copy()
        cycles = Cycles(periods, self.states, monodromy, radius, times, self.scale)
        return self.offsets(found.states), cycles


@fused
def _scaled(jacobian: np.ndarray, scale: np.ndarray) -> np.ndarray:
    monodromy = jacobian * scale[:, None, :] / scale[:, :, None]
    is_sound = (np.abs(monodromy) < _HUGE).all(axis=2).all(axis=1)
    return np.where(is_sound[:, None, None], monodromy, _HUGE)


def settle(candidates: Candidates, lags: np.ndarray, accept_exact: np.ndarray) -> Cycles:
    """Return the cycle of least period on which each orbit has settled.

    Where `accept_exact` holds, an exact repeat counts though its cycle does not attract.
    """
    with np.errstate(all="ignore"):
        cycles = _polish(candidates, lags, accept_exact)
        rows = np.flatnonzero(cycles.period > 1)
        least = np.zeros(len(rows), int)
        while len(rows):
            rows, least = _shorten(candidates, cycles, rows, least)
    return cycles


def finer(system: System) -> System:
    return system.with_tolerance(max(_FINER * system.tolerance, _FINEST))


def refine(system: System, parameters: np.ndarray, cycles: Cycles) -> tuple[Cycles, np.ndarray]:
    """Return the cycles after two more steps at a tighter tolerance, and the doubt of each matrix.

    That is all that refining has changed of it. A map has no tolerance, and its cycle may be right
    to the last bits already. So it is pushed off by its accuracy, to see what rounding can do.
    """
    refined = cycles[np.arange(len(cycles.period))]
    rows = np.flatnonzero(cycles.radius < 1 - neutral_band(system))
    rough = cycles[rows]
    absent, parameters = rough.state == 0, taken(parameters, rows)
    candidates = Candidates(finer(system), rough.state, parameters, rough.scale, absent)

    def stepped(cycles: Cycles, residual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        step = fixed_point_steps(cycles.monodromy, residual, cycles.radius)
        is_far = any_in_row(~(np.abs(step) < _NEAR))
        return cycles.state + np.where(absent, 0.0, step * cycles.scale), is_far

    with np.errstate(all="ignore"):
        if system.model.kind == "flow":
            moved, is_far = stepped(rough, candidates.residuals(rough.period))
        else:
            push = SAFETY * system.accuracy * _PUSH ** np.arange(system.dimension) * rough.scale
            pushed = candidates.at(rough.state + np.where(absent, 0.0, push))
            residual, rough = pushed.linearise(rough.period)
            moved, is_far = stepped(rough, residual)
        residual, trial = candidates.at(moved).linearise(rough.period)
        moved, is_farther = stepped(trial, residual)
    is_sound, doubt = (trial.radius < 1) & ~(is_far | is_farther), np.zeros(cycles.monodromy.shape)
    refined.take_in(rows, replace(trial, state=moved), is_sound)
    changes = trial.monodromy - rough.monodromy
    if system.model.kind == "flow" and not is_sound.all():
        # A matrix that the finer solver does not bear out may be all noise, as on a stiff cycle.
        sizes = np.abs(rough.monodromy[~is_sound]).max(axis=(1, 2), keepdims=True)
        doubt[rows[~is_sound]] = np.fmin(np.abs(changes[~is_sound]), sizes)
    put(doubt, rows[is_sound], taken(changes, is_sound))
    return refined, doubt


def _polish(candidates: Candidates, periods: np.ndarray, accept_exact: np.ndarray) -> Cycles:
    count, n = candidates.states.shape
    cycles, rows, system = Cycles.none(count, n), np.arange(count), candidates.system
    band, converged = neutral_band(system), max(system.noise, _ROUNDING)
    residual, trial = candidates.linearise(periods)
    first_radius, sides = trial.radius, sides_of(trial.radius, band)
    if len(exact := np.flatnonzero(accept_exact & (sides >= 0))):
        cycles.take_in(exact, *_repeats(candidates[exact], trial[exact], residual[exact]))
    for left in reversed(range(_NEWTON_STEPS)):
        step = fixed_point_steps(trial.monodromy, residual, trial.radius)
        start = candidates.states, candidates.scale, candidates.fading, first_radius
        moved, is_done, goes_on = _iterated(
            trial.state, trial.radius, residual, step, *start, band, converged
        )
        cycles.take_in(rows, replace(trial, state=moved), is_done)
        if not left or not len(going := np.flatnonzero(goes_on)):
            break
        rows, candidates, first_radius = rows[going], candidates[going], first_radius[going]
        residual, trial = candidates.at(taken(moved, going)).linearise(periods[rows])
    return cycles


def _repeats(
    candidates: Candidates, trial: Cycles, residual: np.ndarray
) -> tuple[Cycles, np.ndarray]:
    """Return cycles that don't attract, and which of them their orbits repeat exactly."""
    sides = sides_of(trial.radius, neutral_band(candidates.system))[:, None]
    # Near a repelling cycle a tiny state may be growing, so there it is measured against itself.
    own = np.where(sides > 0, np.abs(trial.state) / candidates.scale, 1)
    limits = np.where(candidates.fading & (sides == 0), 0.0, trial.state)
    is_exact = (np.abs(residual) <= candidates.system.noise * own).all(axis=1)
    return replace(trial, state=limits), is_exact


@fused
def _iterated(
    state: np.ndarray,
    radius: np.ndarray,
    residual: np.ndarray,
    step: np.ndarray,
    start: np.ndarray,
    scale: np.ndarray,
    fading: np.ndarray,
    first_radius: np.ndarray,
    band: float,
    converged: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Take Newton's step. Return the states, which of them are captured, and which go on."""
    moved = state + step * scale
    vanishes = (np.abs(moved) < _VANISHING * np.abs(start)) | (start == 0)
    moved = np.where(fading | (vanishes & (np.abs(moved) < _ROUNDING * scale)), 0.0, moved)
    is_near = (np.abs(moved - start) <= np.where(fading, 1.0, _NEAR) * scale).all(axis=1)
    is_sound = is_near & (radius + band < 1)
    has_converged = ((np.abs(residual) <= converged) & ~(fading & (state != 0))).all(axis=1)
    agrees = np.abs(radius - first_radius) <= _AGREEMENT * (1 - radius)
    return moved, is_sound & has_converged & agrees, is_sound & ~has_converged


def _shorten(
    candidates: Candidates, cycles: Cycles, rows: np.ndarray, least: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Divide each period by its first prime, from the `least` on, for which a cycle lies here too.

    The shorter cycle must pass the same test, so a cycle that has just doubled keeps its period.
    Return the rows that may be shortened further, and the least prime for each.
    """
    owners, primes = _prime_factors(cycles.period[rows])
    is_untried = primes >= least[owners]
    rows, primes = rows[owners[is_untried]], primes[is_untried]
    if not len(rows):
        return rows, primes
    part, periods = candidates[rows].at(taken(cycles.state, rows)), cycles.period[rows] // primes
    is_far = any_in_row(~(np.abs(part.residuals(periods)) <= max(_SHORTER, part.system.noise)))
    close = np.flatnonzero(~is_far)
    close = close[np.diff(rows[close], prepend=-1) > 0]
    rows, primes, part, periods = rows[close], primes[close], part[close], periods[close]
    if not len(rows):
        return rows, primes
    was_exact = sides_of(cycles.radius[rows], neutral_band(part.system)) >= 0
    for prime in np.unique(primes[was_exact]).tolist():
        # Newton's method has not cleared such a cycle of a slow alternation, which its mean lacks.
        some = was_exact & (primes == prime)
        exact = part[some]
        later, drift = exact.states, 0.0
        for _ in range(prime - 1):
            later = part.system.advance(later, exact.parameters, periods[some]).states
            drift += exact.offsets(later) * exact.scale
        part.states[some] += drift / prime
    shorter = _polish(part, periods, was_exact)
    cycles.take_in(rows, shorter, shorter.period > 0)
    return rows, primes + (shorter.period == 0)


def _prime_factors(periods: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a position and a prime for each distinct factor of each period, in order."""
    distinct, which = np.unique(periods, return_inverse=True)
    factors = [prime_factors(period) for period in distinct.tolist()]
    width = max(map(len, factors))
    table = np.array([each + [0] * (width - len(each)) for each in factors], int)[which]
    return table.nonzero()[0], table[table > 0]
