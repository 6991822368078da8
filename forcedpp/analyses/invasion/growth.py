"""The growth rate of a rare group along residents: the leading exponent of its linearisation.

| On | It is |
|---|---|
| an equilibrium | the largest real part of an eigenvalue |
| a cycle | the logarithm of the monodromy's spectral radius, over the cycle's duration |
| a torus | a weighted Birkhoff average of one solution's growth |
| chaos | the plain average of that, with an error from batch means |
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.classification.aperiodic import BATCHES, STANDARD_ERRORS
from forcedpp.analyses.classification.averages import weightings
from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.cycles.capture import finer
from forcedpp.analyses.cycles.small_matrices import eigenvalues, spectral_radius
from forcedpp.analyses.cycles.spectrum import SAFETY
from forcedpp.analyses.invasion.residents import APERIODIC, Residents
from forcedpp.analyses.phase_space.flows import over_durations, right_sides
from forcedpp.analyses.phase_space.scales import FARTHEST
from forcedpp.kernels.columns import Columns
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import Image, System
from forcedpp.model.invader import Invader

# The records of an average. A smooth one over a torus has converged with far fewer.
_RECORDS = 256
# A solution turns into the leading direction for this share of the periods that are averaged.
_ALIGNING = 1 / 8
# What rounding leaves open of an eigenvalue, as a share of the terms in its matrix.
_ROUNDING = 1e-15
# The ratio of the push on each of a resident's states to that on the one before.
_PUSH = -0.7


@dataclass(frozen=True)
class GrowthRates(Columns):
    """Per unit of model time. NaN where the resident is not settled, or the integration stopped."""

    value: np.ndarray
    error: np.ndarray
    status: np.ndarray


@dataclass(frozen=True)
class Growth:
    """The group beside its resident, as it is and in the two forms that are integrated."""

    linear: System
    rounding: System  # the sizes of its terms
    normalised: System
    summing: System
    size: int
    average: int  # periods, on a torus or chaos

    @classmethod
    def of(cls, invader: Invader, like: System, units: np.ndarray, average: int) -> Growth:
        """`like` has the solver's settings, and the interval of an unforced flow."""
        forms = invader.normalised(units.tolist()), invader.summing(units.tolist())
        linear, rounding, normalised, summing = (
            replace(like, model=model, scales=None, escape=FARTHEST)
            for model in (invader.model, invader.rounding, *forms)
        )
        return cls(linear, rounding, normalised, summing, invader.size, average)

    def rates(self, residents: Residents, parameters: np.ndarray) -> GrowthRates:
        """Return the rates, of which those on cycles have only the error that is sure to be."""
        return self._rates(finer(self.normalised), residents, parameters)

    def checked(
        self, residents: Residents, parameters: np.ndarray, rates: GrowthRates
    ) -> GrowthRates:
        """Add to the errors on cycles what a coarser solver and a push on the resident change."""
        rows = np.flatnonzero(~np.isin(residents.regime, APERIODIC) & np.isfinite(rates.value))
        some, error = residents[rows], rates.error.copy()
        pushed = replace(
            some, state=some.state + some.doubt * _PUSH ** np.arange(some.state.shape[1])
        )
        other = self._rates(self.normalised, pushed, parameters[rows]).value
        error[rows] += SAFETY * np.nan_to_num(np.abs(other - rates.value[rows]), nan=np.inf)
        return replace(rates, error=error)

    def means(self, residents: Residents, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the means of F and of V along each resident, per unit of model time."""
        m, system = self.size, finer(self.summing)
        sums = np.full((len(parameters), m, 2 * m), np.nan)
        if len(rows := np.flatnonzero(residents.regime == Regime.EQUILIBRIUM)):
            starts = self._columns(system, residents.state[rows])
            sums[rows] = right_sides(system, parameters[rows, None], starts)[..., -2 * m :]
        if len(rows := np.flatnonzero(residents.regime == Regime.PERIODIC)):
            ends = self._laps(system, residents[rows], parameters[rows])
            sums[rows] = (ends.states[:, -2 * m :] / ends.times[:, None]).reshape(-1, m, 2 * m)
        if len(rows := np.flatnonzero(np.isin(residents.regime, APERIODIC))):
            starts = self._columns(system, residents.state[rows]).reshape(len(rows) * m, -1)
            ends = self.summing.advance(starts, parameters[rows].repeat(m, axis=0), self.average)
            sums[rows] = (ends.states[:, -2 * m :] / ends.times[:, None]).reshape(-1, m, 2 * m)
        return sums[..., :m].swapaxes(1, 2), -sums[..., m:].swapaxes(1, 2)

    def _rates(self, system: System, residents: Residents, parameters: np.ndarray) -> GrowthRates:
        count, regime = len(parameters), residents.regime
        rates = GrowthRates(
            np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, np.int8)
        )
        with np.errstate(all="ignore"):
            if len(rows := np.flatnonzero(regime == Regime.EQUILIBRIUM)):
                rates.enter(rows, **vars(self._at_rest(residents[rows], parameters[rows])))
            if len(rows := np.flatnonzero(regime == Regime.PERIODIC)):
                rates.enter(
                    rows, **vars(self._on_cycles(system, residents[rows], parameters[rows]))
                )
            if len(rows := np.flatnonzero(np.isin(regime, APERIODIC))):
                rates.enter(rows, **vars(self._averaged(residents[rows], parameters[rows])))
        is_lost = residents.is_settled & np.isnan(rates.value) & (rates.status == Status.RUNNING)
        rates.enter(is_lost, status=Status.UNDEFINED)
        rates.enter(np.isneginf(rates.value), error=0.0)
        return rates

    def _columns(self, system: System, states: np.ndarray) -> np.ndarray:
        """Return starts (resident, member, state), in each of which one member is 1."""
        (count, n), m = states.shape, self.size
        starts = np.zeros((count, m, system.dimension))
        starts[..., :n], starts[..., n : n + m] = states[:, None], np.eye(m)
        return starts

    def _laps(self, system: System, residents: Residents, parameters: np.ndarray) -> Image:
        """Run one lap of each cycle for each member, which makes a row."""
        starts, periods = self._columns(system, residents.state), residents.period
        if system.model.is_unforced_flow:
            system, parameters = over_durations(system, parameters, residents.duration)
            periods = np.ones_like(periods)
        rows, periods = (each.repeat(self.size, axis=0) for each in (parameters, periods))
        return system.advance(starts.reshape(len(rows), -1), rows, periods)

    def _at_rest(self, residents: Residents, parameters: np.ndarray) -> GrowthRates:
        starts = self._columns(self.linear, residents.state)
        matrices, sizes = (
            right_sides(system, parameters[:, None], starts)[..., -self.size :]
            for system in (self.linear, self.rounding)
        )
        is_sound = np.isfinite(matrices + sizes).all(axis=(1, 2))
        matrices[~is_sound] = sizes[~is_sound] = 0.0
        value = np.where(is_sound, eigenvalues(matrices)[0].max(axis=1), np.nan)
        return GrowthRates(value, _ROUNDING * spectral_radius(sizes), np.zeros(len(value), np.int8))

    def _on_cycles(
        self, system: System, residents: Residents, parameters: np.ndarray
    ) -> GrowthRates:
        m, ends = self.size, self._laps(system, residents, parameters)
        columns = ends.states[:, -m - 1 : -1].reshape(-1, m, m)
        lengths = np.abs(columns).max(axis=2)
        logs = ends.states[:, -1].reshape(-1, m) + np.log(lengths)
        top, status = logs.max(axis=1), ends.status.reshape(-1, m).max(axis=1)
        monodromy = np.nan_to_num(columns * (np.exp(logs - top[:, None]) / lengths)[..., None])
        stretch, time = top + np.log(spectral_radius(monodromy)), ends.times[::m]
        error = system.noise * (residents.period + np.abs(stretch))
        return GrowthRates(stretch / time, error / time, status)

    def _averaged(self, residents: Residents, parameters: np.ndarray) -> GrowthRates:
        system, m, (count, n) = self.normalised, self.size, residents.state.shape
        records = min(_RECORDS, self.average // BATCHES * BATCHES)
        stride, aligning = self.average // records, int(_ALIGNING * records)
        # No symmetry of a model keeps this direction from the leading one.
        start = np.tile([*np.sqrt(np.arange(2.0, m + 2)), 0.0], (count, 1))
        path = system.trace(
            np.hstack([residents.state, start]), parameters, aligning + records, stride
        )
        states, times = path.states[:, aligning - 1 :], path.times[:, aligning - 1 :]
        logs = states[..., -1] + np.log(np.abs(states[..., n:-1]).max(axis=2))
        gains = np.diff(logs, axis=1) / np.diff(times, axis=1)
        batches = gains.reshape(count, BATCHES, -1).mean(axis=2)
        plain = batches.mean(axis=1), STANDARD_ERRORS * batches.std(axis=1, ddof=1) / BATCHES**0.5
        whole, first, second, middle = np.vecdot(gains[:, None], weightings(records)).T
        smooth = whole, 2 * np.maximum(np.abs(first - second), np.abs(middle - whole))
        value, error = np.where(residents.regime == Regime.CHAOTIC, plain, smooth)
        error += system.noise * (stride / (times[:, 1] - times[:, 0]) + np.abs(value))
        return GrowthRates(np.where(np.isneginf(logs[:, -1]), -np.inf, value), error, path.status)
