"""The test that an orbit has settled on a cycle.

A close return proposes a period. Newton's method then finds the cycle, which must be stable, and so
near that the multipliers at the orbit and on the cycle agree: the orbit is in the cycle's linear
neighbourhood, and will not leave it. An attracting cycle needs only single shooting, which makes
this the fast path beside `shooting`.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from forcedpp.analyses.cycles.cycle import prime_factors
from forcedpp.analyses.cycles.spectrum import neutral_band, sides_of
from forcedpp.analyses.phase_space.metric import nearest_turn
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


@dataclass(frozen=True)
class Cycles:
    """A row for each orbit; a period of 0 means that no cycle was found."""

    period: np.ndarray
    state: np.ndarray
    monodromy: np.ndarray  # in units of the scale
    duration: np.ndarray
    scale: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> Cycles:
        return Cycles(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def enter(self, rows: np.ndarray, other: Cycles) -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)

    @classmethod
    def none(cls, count: int, n: int) -> Cycles:
        shapes = (count, n), (count, n, n), (count,), (count, n)
        return cls(np.zeros(count, int), *map(np.zeros, shapes))


def eigenvalues(matrices: np.ndarray) -> np.ndarray:
    """Return the eigenvalues, largest first. The formula for n = 2 is 30 times LAPACK's speed."""
    n = matrices.shape[-1]
    if n == 1:
        return matrices[:, 0].astype(complex)
    if n > 2:
        values = np.linalg.eigvals(matrices).astype(complex)
        return np.take_along_axis(values, np.argsort(-np.abs(values), axis=1), axis=1)
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    middle = (a + d) / 2
    root = np.copysign(1, middle) * np.sqrt(((a - d) ** 2 / 4 + b * c).astype(complex))
    return np.stack([middle + root, middle - root], axis=1)


def spectral_radius(matrices: np.ndarray) -> np.ndarray:
    return np.abs(eigenvalues(matrices)[:, 0])


@dataclass(frozen=True)
class Candidates:
    """Orbits that have come back near themselves."""

    system: System
    states: np.ndarray
    parameters: np.ndarray
    scale: np.ndarray
    fading: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> Candidates:
        columns = (self.states, self.parameters, self.scale, self.fading)
        return Candidates(self.system, *(column[rows] for column in columns))

    def at(self, states: np.ndarray) -> Candidates:
        return Candidates(self.system, states, self.parameters, self.scale, self.fading)

    def offsets(self, images: np.ndarray) -> np.ndarray:
        return nearest_turn(images - self.states, 0.0, self.system.model.turns) / self.scale

    def linearise(self, periods: np.ndarray) -> tuple[np.ndarray, Cycles]:
        """Return the scaled residuals, and each orbit as the cycle that it would be."""
        found = self.system.linearise(self.states, self.parameters, span=Span(periods))
        monodromy = found.jacobian * self.scale[:, None, :] / self.scale[:, :, None]
        is_sound = (np.abs(monodromy) < 1e150).all(axis=(1, 2))
        monodromy[~is_sound] = 1e150
        residual = self.offsets(found.states)
        return residual, Cycles(periods, self.states, monodromy, found.times, self.scale)


def settle(candidates: Candidates, lags: np.ndarray, accept_exact: np.ndarray) -> Cycles:
    """Return the cycle of least period on which each orbit has settled.

    Where `accept_exact` holds, an exact repeat counts though its cycle does not attract.
    """
    with np.errstate(all="ignore"):
        cycles = _polish(candidates, lags, accept_exact)
        for prime in sorted(
            {p for k in np.unique(cycles.period).tolist() for p in prime_factors(k)}
        ):
            rows = np.flatnonzero((cycles.period > 0) & (cycles.period % prime == 0))
            while len(rows):
                rows = _shorten(candidates, cycles, rows, prime)
                rows = rows[cycles.period[rows] % prime == 0]
    return cycles


def finer(system: System) -> System:
    return system.with_tolerance(max(_FINER * system.tolerance, _FINEST))


def refine(system: System, parameters: np.ndarray, cycles: Cycles) -> Cycles:
    """Return the cycles after one more step of Newton's method, at a tighter tolerance."""
    absent = cycles.state == 0
    candidates = Candidates(finer(system), cycles.state, parameters, cycles.scale, absent)
    with np.errstate(all="ignore"):
        residual, trial = candidates.linearise(cycles.period)
        rows = np.flatnonzero(spectral_radius(trial.monodromy) < 1 - neutral_band(system))
        candidates = candidates[rows]
        step = _newton_step(trial.monodromy[rows], residual[rows])
        moved = candidates.states + np.where(absent[rows], 0.0, step * candidates.scale)
        trial = candidates.at(moved).linearise(cycles.period[rows])[1]
        sound = (spectral_radius(trial.monodromy) < 1) & (np.abs(step) < _NEAR).all(axis=1)
    refined = cycles[np.arange(len(cycles.period))]
    refined.enter(rows[sound], trial[sound])
    return refined


def _newton_step(monodromy: np.ndarray, residual: np.ndarray) -> np.ndarray:
    return np.linalg.solve(np.eye(residual.shape[1]) - monodromy, residual[..., None])[..., 0]


def _polish(candidates: Candidates, periods: np.ndarray, accept_exact: np.ndarray) -> Cycles:
    count, n = candidates.states.shape
    cycles, noise = Cycles.none(count, n), candidates.system.noise
    band = neutral_band(candidates.system)
    residual, trial = candidates.linearise(periods)
    first_radius = spectral_radius(trial.monodromy)
    # Near a repelling cycle a tiny state may be growing, so there it is measured against itself.
    sides = sides_of(first_radius, band)
    own = np.where(sides[:, None] > 0, np.abs(trial.state) / candidates.scale, 1)
    exact = (np.abs(residual) <= noise * own).all(axis=1) & (sides >= 0) & accept_exact
    limits = np.where(candidates.fading & (sides[:, None] == 0), 0.0, trial.state)
    cycles.enter(exact, replace(trial, state=limits)[exact])
    rows, radius = np.arange(count), first_radius
    for _ in range(_NEWTON_STEPS):
        stable = sides_of(radius, band) < 0
        rows, residual, trial, radius = (
            rows[stable],
            residual[stable],
            trial[stable],
            radius[stable],
        )
        part = candidates[rows]
        moved = trial.state + _newton_step(trial.monodromy, residual) * part.scale
        vanishes = (
            part.fading | (np.abs(moved) < _VANISHING * np.abs(part.states)) | (part.states == 0)
        )
        moved[vanishes & (part.fading | (np.abs(moved) < _ROUNDING * part.scale))] = 0.0
        near = (np.abs(moved - part.states) <= np.where(part.fading, 1, _NEAR) * part.scale).all(
            axis=1
        )
        converged = (np.abs(residual) <= max(noise, _ROUNDING)).all(axis=1)
        converged &= ~(part.fading & (trial.state != 0)).any(axis=1)
        agrees = np.abs(radius - first_radius[rows]) <= _AGREEMENT * (1 - radius)
        done = near & converged & agrees
        cycles.enter(rows[done], replace(trial, state=moved)[done])
        going = near & ~converged
        rows = rows[going]
        if not len(rows):
            break
        residual, trial = part.at(moved)[going].linearise(periods[rows])
        radius = spectral_radius(trial.monodromy)
    return cycles


def _shorten(candidates: Candidates, cycles: Cycles, rows: np.ndarray, prime: int) -> np.ndarray:
    """Divide the period where a cycle of that length lies here too; return the rows that it did.

    The shorter cycle must pass the same test, so a cycle that has just doubled keeps its period.
    """
    part, periods = candidates[rows].at(cycles.state[rows]), cycles.period[rows] // prime
    images = part.system.advance(part.states, part.parameters, periods).states
    close = (np.abs(part.offsets(images)) <= max(_SHORTER, part.system.noise)).all(axis=1)
    rows, part, periods = rows[close], part[close], periods[close]
    was_exact = sides_of(spectral_radius(cycles.monodromy[rows]), neutral_band(part.system)) >= 0
    # Newton's method has not cleared such a cycle of a slow alternation, which its mean lacks.
    later, drift = part.states[was_exact], 0.0
    for _ in range(prime - 1 if len(later) else 0):
        later = part.system.advance(later, part.parameters[was_exact], periods[was_exact]).states
        drift += part[was_exact].offsets(later) * part.scale[was_exact]
    part.states[was_exact] += drift / prime
    shorter = _polish(part, periods, was_exact)
    found = shorter.period > 0
    cycles.enter(rows[found], shorter[found])
    return rows[found]
