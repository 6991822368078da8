"""The basic reproduction number in a seasonal environment, and the one from averaged rates.

With z' = (F(t) - V(t)) z for the rare group, R0 is the λ at which z' = (F(t)/λ - V(t)) z neither
grows nor decays (Bacaër, 2007; Wang and Zhao, 2008). The weight 1/λ is the model's last parameter.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from forcedpp.analyses.cycles.capture import finer
from forcedpp.analyses.cycles.small_matrices import eigenvalues, spectral_radius
from forcedpp.analyses.invasion.growth import Growth, GrowthRates
from forcedpp.analyses.invasion.residents import Residents
from forcedpp.analyses.invasion.roots import Probes, find_roots
from forcedpp.kernels.columns import Columns

# The first guess at log R0 is at least this far from 0, so that the two give a slope.
_APART = 0.05


class Flaw(IntEnum):
    """Why there is no R0 where there is a growth rate."""

    NONE = 0
    NO_DECAY = 1  # the group does not die out without its new cases
    NO_ROOT = 2


@dataclass(frozen=True)
class ReproductionNumbers(Columns):
    value: np.ndarray
    error: np.ndarray
    averaged: np.ndarray
    flaw: np.ndarray

    @classmethod
    def none(cls, count: int) -> "ReproductionNumbers":
        value, error, averaged = np.full((3, count), np.nan)
        return cls(value, error, averaged, np.zeros(count, np.int8))


def reproduction_numbers(
    growth: Growth, residents: Residents, parameters: np.ndarray, rates: GrowthRates
) -> ReproductionNumbers:
    """`rates` are those at the parameters as they are, with the weight 1."""
    numbers = ReproductionNumbers.none(len(parameters))
    with np.errstate(all="ignore"):
        numbers.averaged[:] = _next_generation(*growth.means(residents, parameters))
        rest = growth.rates(residents, _weighted(parameters, 0.0))
        is_known, decays = ~np.isnan(rates.value), rest.value + rest.error < 0
        numbers.enter(is_known, flaw=Flaw.NO_ROOT)
        numbers.enter(is_known & ~decays & ~np.isnan(rest.value), flaw=Flaw.NO_DECAY)
        # No weight helps where new cases beget none, or where an event removes them all.
        is_barren = is_known & decays & ((numbers.averaged == 0) | np.isneginf(rates.value))
        numbers.enter(is_barren, value=0.0, error=0.0, flaw=Flaw.NONE)
        if len(rows := np.flatnonzero(is_known & decays & ~is_barren)):
            search = _Search(growth, residents[rows], parameters[rows], -rest.value[rows])
            value, error = search.run(rates[rows], numbers.averaged[rows])
            numbers.enter(rows, value=value, error=error, flaw=np.isnan(value) * Flaw.NO_ROOT)
    return numbers


def _weighted(parameters: np.ndarray, weights: np.ndarray | float) -> np.ndarray:
    weighted = parameters.copy()
    weighted[:, -1] = weights
    return weighted


def _next_generation(new: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """Return the spectral radius of F V^-1, where V alone makes the group die out."""
    is_sound = (np.isfinite(new) & np.isfinite(lost)).all(axis=(1, 2))
    is_sound[is_sound] = eigenvalues(lost[is_sound])[0].min(axis=1) > 0
    is_sound[is_sound] = np.linalg.slogdet(lost[is_sound]).sign > 0
    radii = np.full(len(new), np.nan)
    radii[is_sound] = spectral_radius(np.nan_to_num(new[is_sound] @ np.linalg.inv(lost[is_sound])))
    return radii


@dataclass(frozen=True)
class _Search:
    """For the logarithm of the weight, in which the growth rate rises."""

    growth: Growth
    residents: Residents
    parameters: np.ndarray
    decay: np.ndarray  # the rate at which the group dies out without new cases

    def run(self, rates: GrowthRates, guess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        growth, every = self.growth, np.arange(len(guess))
        first = self._as_probes(every, np.zeros(len(guess)), rates)
        aim = np.nan_to_num(np.where(guess > 0, -np.log(guess), -first.value), posinf=0, neginf=0)
        aim = np.where(np.abs(aim) < _APART, np.copysign(_APART, -first.value), aim)
        found = find_roots(
            self._probe, first, self._probe(every, aim), finer(growth.normalised).noise
        )
        at_root = GrowthRates(
            np.where(found.found, 0.0, np.nan), np.zeros(len(guess)), rates.status
        )
        weighted = _weighted(self.parameters, np.exp(found.place))
        doubt = self._as_probes(every, aim, growth.checked(self.residents, weighted, at_root)).error
        value = np.where(found.found, np.exp(-found.place), np.nan)
        return value, value * (found.error + doubt) / np.abs(found.slope)

    def _probe(self, rows: np.ndarray, places: np.ndarray) -> Probes:
        parameters = _weighted(self.parameters[rows], np.exp(places))
        return self._as_probes(rows, places, self.growth.rates(self.residents[rows], parameters))

    def _as_probes(self, rows: np.ndarray, places: np.ndarray, rates: GrowthRates) -> Probes:
        """Return the rates on a scale that makes a straight line of them for a single state."""
        plain, decay = Probes(places, rates.value, rates.error), self.decay[rows]
        if self.growth.linear.model.kind == "map":
            return plain
        is_bounded = np.isfinite(decay)
        value = np.where(is_bounded, np.log1p(np.maximum(rates.value / decay, -1)), rates.value)
        return replace(plain, value=value, error=rates.error / np.where(is_bounded, decay, 1))
