"""Multipliers with their errors, and what they say of stability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.cycles.periodic_qr import bounded_exp
from forcedpp.kernels.system import System

# A modulus within this of 1 decides nothing, whatever its error: the cycle may be one of a family.
NEUTRAL_BAND = 1e-7
# With a coarse solver the band is this many times its noise, up to the second figure.
_NOISY_BAND, _WIDEST_BAND = 30.0, 1e-3
# The stated error is this many times the most that a perturbed calculation has changed.
SAFETY = 3.0


def neutral_band(system: System) -> float:
    """Return the band for multipliers whose own errors are not at hand."""
    return min(max(NEUTRAL_BAND, _NOISY_BAND * system.noise), _WIDEST_BAND)


def sides_of(moduli: np.ndarray, errors: np.ndarray | float) -> np.ndarray:
    """Return -1 for each modulus that is surely stable, 1 if it is surely unstable, and else 0."""
    return np.where(moduli - errors > 1, 1, 0) - (moduli + errors < 1)


@dataclass(frozen=True)
class Spectrum:
    """Multipliers by falling modulus, along the last axis. Logarithms keep any size in range."""

    directions: np.ndarray  # on the unit circle
    logarithms: np.ndarray  # of the moduli
    log_errors: np.ndarray  # of how far each multiplier may be off

    @classmethod
    def checked(
        cls,
        found: tuple[np.ndarray, np.ndarray],
        perturbed: Sequence[tuple[np.ndarray, np.ndarray]],
    ) -> Spectrum:
        """Give directions and logarithms the errors that perturbed calculations of them show."""
        directions, logarithms = found
        errors = np.log(np.finfo(float).eps) + logarithms
        with np.errstate(all="ignore"):
            for others, their_logs in perturbed:
                mine, theirs = logarithms[..., :, None], their_logs[..., None, :]
                larger = np.maximum(np.maximum(mine, theirs), -np.finfo(float).max)
                gaps = directions[..., :, None] * np.exp(mine - larger)
                gaps = gaps - others[..., None, :] * np.exp(theirs - larger)
                # A multiplier may have swapped its rank only with one of like modulus.
                nearest = (larger + np.log(np.abs(gaps))).min(axis=-1)
                by_rank = np.diagonal(
                    larger + np.log(np.abs(np.expm1(-abs(mine - theirs)))), 0, -2, -1
                )
                errors = np.maximum(errors, np.fmax(nearest, by_rank))
        return cls(directions, logarithms, errors + np.log(SAFETY))

    @classmethod
    def of_rates(cls, rates: np.ndarray, errors: np.ndarray, time: float) -> Spectrum:
        """Return the multipliers over a time, from the eigenvalues of an equilibrium."""
        with np.errstate(divide="ignore"):
            logarithms = time * rates.real
            return cls(
                np.exp(1j * time * rates.imag), logarithms, logarithms + np.log(time * errors)
            )

    def __getitem__(self, rows: np.ndarray | int) -> Spectrum:
        return Spectrum(self.directions[rows], self.logarithms[rows], self.log_errors[rows])

    def __add__(self, other: Spectrum) -> Spectrum:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Spectrum(*map(np.concatenate, pairs))

    def improve(
        self, rows: np.ndarray, other: Spectrum, overrules: np.ndarray | bool = False
    ) -> None:
        """Take into these rows the other's multipliers that err less, or that overrule mine."""
        mine = self[rows]
        shares = other.relative_errors, mine.relative_errors
        # Of two that are both noise, the lower bound says more.
        better = overrules | np.where(
            np.minimum(*shares) < 1, np.less(*shares), other.log_errors < mine.log_errors
        )
        for name, values in vars(other).items():
            getattr(self, name)[rows] = np.where(better, values, getattr(mine, name))

    @property
    def moduli(self) -> np.ndarray:
        return bounded_exp(self.logarithms)

    @property
    def values(self) -> np.ndarray:
        return self.directions * self.moduli

    @property
    def errors(self) -> np.ndarray:
        return bounded_exp(self.log_errors)

    @property
    def relative_errors(self) -> np.ndarray:
        """Each error over its modulus; infinite where that is unknown, and 0 for an exact 0."""
        with np.errstate(all="ignore"):
            shares = np.nan_to_num(
                np.exp(self.log_errors - self.logarithms), nan=np.inf, posinf=np.inf
            )
        return np.where(np.isneginf(self.log_errors), 0.0, shares)

    @property
    def exponent_errors(self) -> np.ndarray:
        """How far each of the `logarithms` may be off."""
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.minimum(self.relative_errors, 1))

    @property
    def sides(self) -> np.ndarray:
        moduli = np.minimum(self.moduli, 2.0)
        with np.errstate(invalid="ignore"):  # a modulus of 0 may have an infinite relative error
            errors = np.where(moduli > 1, moduli * self.relative_errors, self.errors)
        return sides_of(moduli, np.maximum(errors, NEUTRAL_BAND))
