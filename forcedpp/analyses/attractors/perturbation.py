"""Trials of a cloud: what becomes of orbits that start beside it."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.attractors.limit_set import LOOSE, THIN, LimitSet, Neighbourhood
from forcedpp.analyses.classification.aperiodic import STANDARD_ERRORS
from forcedpp.analyses.classification.classify import classify
from forcedpp.analyses.classification.verdicts import REPEATING, Regime, Schedule, Verdicts
from forcedpp.kernels.system import System

# The orbits of a trial, their distance from the cloud, and their share of absent populations.
TRIAL_ORBITS = {"map": 32, "flow": 8}
NUDGE = 1e-8
INVADERS = 1e-30
# An orbit that spends less than this share of so many periods by a cloud has left it.
DEPARTED, WATCHED_PERIODS = 0.05, 128
# A curve attracts if this share of the orbits from beside it come in; a neutral one takes few.
DRAWN_IN = 0.5
# Exponents whose sum is below this share of the largest are those of a map that keeps volumes.
VOLUME_KEPT = 1e-5
# Where only some exponents are known, their whole sum is taken over so many periods.
MEASURED_PERIODS = 16
# A thin cloud along which orbits stretch or shrink by fewer e-folds than this in a whole trial is
# a curve or a torus, even if kinks keep its averages from converging as `classify` would have them.
NO_STRETCH = 3.0
# Chaos that is too fitful to show in each orbit shows in their mean, as more e-folds than shear
# gives, and as this many standard errors.
STRETCH, SIGNIFICANT = 15.0, 5.0


@dataclass(frozen=True)
class Perturbation:
    """Orbits that started just off a cloud, with a trace of each population that it lacks."""

    system: System
    parameters: np.ndarray
    neighbourhood: Neighbourhood
    verdicts: Verdicts

    @classmethod
    def run(
        cls,
        system: System,
        parameters: np.ndarray,
        neighbourhood: Neighbourhood,
        transient: int,
        keep: int,
        exponents: int,
    ) -> "Perturbation":
        starts, absent = _beside(system, neighbourhood, NUDGE), neighbourhood.chart.absent
        starts[:, absent] = INVADERS * neighbourhood.chart.scale[absent]
        schedule = Schedule(transient, keep, 2 * keep, exponents=exponents, ranges=False)
        return cls(
            system, parameters, neighbourhood, classify(system, starts, parameters, schedule)
        )

    @property
    def invaded(self) -> bool:
        """Whether a population that the cloud lacks has grown."""
        absent = self.neighbourhood.chart.absent
        shares = np.abs(self.verdicts.state[:, absent]) / self.neighbourhood.chart.scale[absent]
        return bool((np.median(np.nan_to_num(shares, nan=np.inf), axis=0) > INVADERS).any())

    @property
    def repeating(self) -> np.ndarray:
        """Which orbits have settled on a stable cycle."""
        return np.isin(self.verdicts.regime, REPEATING) & ~self._rounded

    @property
    def _rounded(self) -> np.ndarray:
        """Which orbits rounding has put exactly on an unstable cycle, as happens at a boundary."""
        flow_error = self.verdicts.errors[:, 0] if self.system.model.is_unforced_flow else 0
        unstable = self.verdicts.exponents[:, 0] > flow_error
        return np.isin(self.verdicts.regime, REPEATING) & unstable

    @property
    def _running(self) -> np.ndarray:
        return ~np.isin(self.verdicts.regime, (*REPEATING, Regime.DIVERGED, Regime.FAILED))

    @property
    def ends(self) -> np.ndarray:
        """The last states of the orbits that neither repeat nor have stopped."""
        return self.verdicts.state[self._running]

    def departed(self) -> np.ndarray:
        """Return which orbits have left the cloud."""
        left = ~self._running & (~self._rounded | ~self._running.any())
        if len(self.ends):
            orbits = self.system.trace(self.ends, self.parameters, WATCHED_PERIODS).states
            near = self.neighbourhood.depths(orbits.reshape(-1, self.system.dimension), LOOSE) < 1
            left[self._running] = near.reshape(len(orbits), -1).mean(axis=1) < DEPARTED
        return left

    @property
    def regime(self) -> Regime:
        """The regime of most of the orbits."""
        regimes = self.verdicts.regime[self._running]
        for regime in (Regime.CHAOTIC, Regime.QUASI_PERIODIC):
            if 2 * (regimes == regime).sum() > len(regimes):
                return regime
        return Regime.UNDECIDED

    @property
    def keeps_volume(self) -> bool:
        exponents = self.verdicts.exponents[self._running]
        rates = exponents.sum(axis=1)
        if exponents.shape[1] < self.system.dimension:
            # The exponents that are left out are lower still, and a flow forgets its past.
            shrinks = (rates < -VOLUME_KEPT * exponents[:, 0]).any()
            if shrinks or self.system.model.is_delayed_flow:
                return False
            # Where volumes are kept they mostly are so in each period, and a few periods show it.
            orbits = self.system.orbits(self.ends[:1], self.parameters)
            leg = orbits.advance(MEASURED_PERIODS, tangents=self.system.dimension)
            rates = leg.total_growth.sum(axis=1) / leg.duration
        return bool((np.abs(rates) < VOLUME_KEPT * exponents[:, 0]).all())

    def measured(self, found: LimitSet, periods: int) -> LimitSet:
        """Give a cloud the regime of the orbits, and their mean exponents over so many periods."""
        regime, verdicts = self.regime, self.verdicts[self._running]
        count = len(verdicts.regime)
        with np.errstate(invalid="ignore"):
            scatter = verdicts.exponents.std(axis=0) / np.sqrt(max(count - 1, 1))
        # On a torus the orbits agree with each other, and what is left is the bias of a finite run.
        bias = 0.0 if regime == Regime.CHAOTIC else verdicts.errors.mean(axis=0)
        exponents, errors = (
            verdicts.exponents.mean(axis=0),
            np.fmax(STANDARD_ERRORS * scatter, bias),
        )
        if regime == Regime.UNDECIDED:
            time = periods * float(self.system.durations(self.parameters[None])[0])
            zeros = exponents[: 1 + self.system.model.is_unforced_flow]
            if found.reach <= THIN and (np.abs(zeros) * time < NO_STRETCH).all():
                regime = Regime.QUASI_PERIODIC
            elif exponents[0] > max(STRETCH / time, SIGNIFICANT * scatter[0]):
                regime, errors = Regime.CHAOTIC, STANDARD_ERRORS * scatter
        listed = slice(len(found.exponents))
        return replace(
            found, regime=regime, exponents=exponents[listed], exponent_errors=errors[listed]
        )


def draws_in(
    system: System,
    parameters: np.ndarray,
    neighbourhood: Neighbourhood,
    thickness: float,
    length: int,
) -> bool:
    """Tell whether orbits that start a cell's length from a cloud come into it."""
    ends = system.advance(
        _beside(system, neighbourhood, neighbourhood.spacings), parameters, length
    ).states
    return neighbourhood.coverage(ends, thickness) >= DRAWN_IN


def _beside(
    system: System, neighbourhood: Neighbourhood, distances: np.ndarray | float
) -> np.ndarray:
    """Return starts at a distance from the first points of a cloud, but on the same face."""
    count = TRIAL_ORBITS[system.model.kind]
    directions = np.random.default_rng(0).normal(size=(count, system.dimension))
    directions *= ~neighbourhood.chart.absent
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    lengths = np.broadcast_to(distances, len(neighbourhood.centres))[:count, None]
    return neighbourhood.chart.states(neighbourhood.centres[:count] + lengths * directions)
