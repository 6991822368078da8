"""From one orbit to the set on which it ends, and whether that set attracts."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from forcedpp.analyses.attractors.catalogue import NOWHERE, Catalogue
from forcedpp.analyses.attractors.limit_set import LOOSE, THIN, LimitSet, Neighbourhood
from forcedpp.analyses.attractors.perturbation import Perturbation, draws_in
from forcedpp.analyses.classification.verdicts import Regime, Verdicts
from forcedpp.analyses.cycles.cycle import ERROR_MARGIN, Cycle, from_largest
from forcedpp.analyses.cycles.limit_cycles import cycle_through, path_of
from forcedpp.analyses.cycles.shooting import polish
from forcedpp.analyses.phase_space.faces import on_face
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.analyses.phase_space.sections import return_maps
from forcedpp.kernels.layout import SMALLEST
from forcedpp.kernels.system import System

# The points of a cloud; fewer in many dimensions, where each holds a matrix.
CLOUD_POINTS = 4096
CLOUD_ENTRIES = 2**21
# A cloud's thicknesses, tried in turn. The first suits a curve or a torus; only a chaotic set, with
# its layers and its many dimensions, may need the others.
THICKNESSES = (THIN, 0.1, LOOSE)
# An orbit has settled when this share of its later half lies in the cloud of its earlier half.
RECURRENT_SHARE = 0.7
# A cloud that ends its trial covering less than this share of its start was a transient.
SHRUNK = 0.5
# A cycle holds orbits within this distance, times its margin of stability.
CYCLE_REACH = 1e-5
WIDEST_REACH = 1e-3
# Integration leaves an orbit up to this many tolerances from where a tighter one would.
NOISE_REACH = 100.0
# A return this close, as a share of the orbit's extent, is worth a try with Newton's method.
CLOSE_RETURN = 1e-6
# A population that still falls tenfold below this share of its range is taken to die out; the
# invasion trial then checks that.
DYING = 1e-9
# An orbit is on a known cloud if most of this many of its last points are.
LAST_POINTS = 256
# An orbit that stretches by more e-folds than this between close returns is only passing a cycle.
PASSING = 5.0


class Doubt(Enum):
    """Why an orbit gave no limit set."""

    UNSETTLED = auto()  # it still drifts
    LEAKING = auto()  # it or orbits beside it leave late: a chaotic transient, or a locked curve
    NEUTRAL = auto()  # orbits beside it come no closer, as where a quantity is conserved


@dataclass(frozen=True)
class Outcome:
    """The number of the orbit's limit set, or a doubt and the cloud that has it."""

    number: int = NOWHERE
    doubt: Doubt | None = None
    neighbourhood: Neighbourhood | None = None


@dataclass(frozen=True)
class Identifier:
    """Enters into the catalogue what it finds. A cloud must hold its orbits for the `horizon`."""

    system: System
    parameters: np.ndarray
    catalogue: Catalogue
    horizon: int
    cloud_points: int
    exponents: int  # the largest so many
    _leaking: list[tuple[LimitSet, Neighbourhood]] = field(default_factory=list)

    def repeating(self, verdicts: Verdicts, row: int) -> Outcome:
        """Examine an orbit that `classify` has found on a cycle or an equilibrium."""
        state = verdicts.state[row]
        if verdicts.regime[row] == Regime.EQUILIBRIUM:
            return self._cycle(state, 1)
        if not self.system.model.is_unforced_flow:
            return self._cycle(state, int(verdicts.period[row]))
        return self._loop(state, verdicts.maximum[row] - verdicts.minimum[row])

    def orbit(self, state: np.ndarray, length: int) -> Outcome:
        """Examine any orbit, by following it for at least `length` periods."""
        length = max(length // 2, self._cloud_size)
        orbit = self._trace(state, 2 * length)
        if not np.isfinite(orbit).all():
            return Outcome(doubt=Doubt.LEAKING)
        end, dying = orbit[-1:].copy(), self._dying(orbit[:length], orbit[length:])
        orbit[:, dying] = 0
        if period := self._repeat(orbit[length:]):
            outcome = self._cycle(orbit[-1], period)
            if outcome.doubt is Doubt.NEUTRAL or self._holds(outcome, end):
                return outcome
        outcome = self._aperiodic(orbit[:length], orbit[length:])
        # What is left of a population grows again beside a set that does not attract.
        if outcome.doubt or self._attracts(outcome) or not end[0, dying].any():
            return outcome
        return Outcome(doubt=Doubt.UNSETTLED)

    def _trace(self, state: np.ndarray, length: int) -> np.ndarray:
        orbit = self.system.trace(state[None], self.parameters, length).states[0]
        return wrapped(orbit, self.system.model)

    @property
    def _cloud_size(self) -> int:
        room = max(CLOUD_ENTRIES // self.system.dimension**2, CLOUD_POINTS // 8)
        return min(self.cloud_points, room)

    def _attracts(self, outcome: Outcome) -> bool:
        return not outcome.doubt and self.catalogue.sets[outcome.number].attracting

    def _holds(self, outcome: Outcome, end: np.ndarray) -> bool:
        """Tell whether an orbit ends on the cycle found: a chaotic one passes by many."""
        if outcome.doubt:
            return False
        return self._attracts(outcome) or self.catalogue.locate(end)[0] == outcome.number

    def _cycle(self, state: np.ndarray, period: int) -> Outcome:
        cycle = polish(
            self.system,
            self.parameters,
            state[None],
            period,
            self.catalogue.metric.scale,
            self.exponents,
        )[0]
        if cycle is None:
            return Outcome(doubt=Doubt.UNSETTLED)
        if cycle.kind == "neutral":
            return Outcome(doubt=Doubt.NEUTRAL)
        points = from_largest(cycle.points)
        exponents, errors = (each[: self.exponents] for each in cycle.exponents)
        regime = Regime.EQUILIBRIUM if self.system.model.is_unforced_flow else Regime.PERIODIC
        found = LimitSet(regime, points, self._reach(cycle), exponents, errors, cycle.stable)
        return Outcome(self.catalogue.add(replace(found, period=cycle.period)))

    def _reach(self, cycle: Cycle) -> float:
        noise = NOISE_REACH * self.system.accuracy
        if not cycle.stable:
            return noise
        margin = 1 - float(cycle.moduli[0])
        reach = max(CYCLE_REACH * margin, noise / margin, ERROR_MARGIN * cycle.error)
        return min(reach, WIDEST_REACH)

    def _loop(self, state: np.ndarray, extents: np.ndarray) -> Outcome:
        scale = self.catalogue.metric.scale
        ((returning, _),) = return_maps(self.system, state[None], self.parameters[None])
        cycle = cycle_through(
            returning,
            self.parameters,
            state,
            min((extents / scale).max(), 1),
            scale,
            self.exponents,
        )
        if cycle is None:
            return Outcome(doubt=Doubt.UNSETTLED)
        if cycle.kind == "neutral":
            return Outcome(doubt=Doubt.NEUTRAL)
        cycle = replace(cycle, points=from_largest(cycle.points))
        path = path_of(returning, self.parameters, cycle, self._cloud_size)
        exponents, errors = (np.append(each, 0.0) for each in cycle.exponents)
        order = np.argsort(-exponents)[: self.exponents]
        found = LimitSet(Regime.PERIODIC, path, THIN, exponents[order], errors[order], cycle.stable)
        found = replace(found, turns=cycle.period, duration=cycle.duration)
        return Outcome(self.catalogue.add(found))

    def _dying(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        before, after = np.abs(earlier).max(axis=0), np.abs(later).max(axis=0)
        falling = (after < DYING * self.catalogue.metric.scale) & (after < before / 10)
        dying = self.system.populations & (falling | (after < SMALLEST))
        return on_face(self.system, self.parameters, later[-1:], dying[None])[0]

    def _repeat(self, orbit: np.ndarray) -> int:
        """Return after how many periods the end of the orbit nearly repeats, or 0."""
        metric, back = self.catalogue.metric, orbit[: -len(orbit) // 2 - 1 : -1]
        gaps = (np.abs(metric.offsets(back[1:], back[0])) / metric.sizes(back[0])).max(axis=1)
        close = gaps <= CLOSE_RETURN * min(gaps.max(), 1) + NOISE_REACH * self.system.accuracy
        if self.system.model.is_unforced_flow:  # its other cycles have no whole number of intervals
            return int(close[0])
        if not close.any():
            return 0
        period = int(close.argmax()) + 1
        leg = self.system.orbits(orbit[-1:], self.parameters).advance(period, tangents=1)
        is_exact = gaps[period - 1] <= self.system.noise
        return period if is_exact or leg.total_growth[0, 0] < PASSING else 0

    def _sample(self, orbit: np.ndarray) -> np.ndarray:
        # Random times, since a fixed stride could miss pieces of a set that are visited in turn.
        return orbit[np.random.default_rng(0).permutation(len(orbit))[: self._cloud_size]]

    def _aperiodic(self, earlier: np.ndarray, later: np.ndarray) -> Outcome:
        if (known := self.catalogue.locate_orbits(later[None, -LAST_POINTS:])[0]) != NOWHERE:
            return Outcome(int(known))
        neighbourhood = Neighbourhood(self._sample(earlier), self.catalogue.metric, cloud=True)
        points, unknown = self._sample(later), np.full(self.exponents, np.nan)
        for thickness in THICKNESSES:
            if neighbourhood.coverage(points, thickness) >= RECURRENT_SHARE:
                found = LimitSet(Regime.UNDECIDED, points, thickness, unknown, unknown, False)
                return self._cloud(found, len(later))
        return Outcome(doubt=Doubt.UNSETTLED)

    def _cloud(self, found: LimitSet, length: int) -> Outcome:
        """Try a cloud briefly, which rules out most of those that are no attractors."""
        neighbourhood = self.catalogue.neighbourhood_of(found)
        if (known := self.catalogue.number_of(found, neighbourhood)) != NOWHERE:
            return Outcome(known)
        for other, around_other in self._leaking:
            shares = (
                neighbourhood.coverage(other.points, LOOSE),
                around_other.coverage(found.points, LOOSE),
            )
            if min(shares) >= RECURRENT_SHARE:
                return Outcome(doubt=Doubt.LEAKING, neighbourhood=neighbourhood)
        if self.catalogue.clouds():  # a cloud may be only the slow approach to one of those
            end = self.system.advance(found.points[:1], self.parameters, self.horizon).states
            orbit = self.system.trace(end, self.parameters, LAST_POINTS).states
            if (known := self.catalogue.locate_orbits(orbit)[0]) in self.catalogue.clouds():
                return Outcome(int(known))
        trial = self._trial(neighbourhood, 0, length // 2)
        if trial.invaded:
            return Outcome(self.catalogue.add(found, neighbourhood))
        if (left := trial.departed()).any():
            # If all leave what one orbit never left, that orbit lies in an invariant subspace.
            if left.all() and not trial.repeating.any():
                self.catalogue.add(found, neighbourhood)
            return self._leak(found, trial)
        if trial.regime == Regime.CHAOTIC:
            if trial.keeps_volume:
                return Outcome(doubt=Doubt.NEUTRAL, neighbourhood=neighbourhood)
        elif found.reach > THIN:
            return Outcome(doubt=Doubt.UNSETTLED, neighbourhood=neighbourhood)
        elif not draws_in(self.system, self.parameters, neighbourhood, THIN, length):
            is_torus = trial.regime == Regime.QUASI_PERIODIC
            return Outcome(
                doubt=Doubt.NEUTRAL if is_torus else Doubt.UNSETTLED, neighbourhood=neighbourhood
            )
        return self._lasting(found, neighbourhood, length)

    def _trial(self, neighbourhood: Neighbourhood, transient: int, keep: int) -> Perturbation:
        """A verdict may need more exponents than are listed."""
        count = max(self.exponents, self.system.model.leading)
        return Perturbation.run(self.system, self.parameters, neighbourhood, transient, keep, count)

    def _lasting(self, found: LimitSet, neighbourhood: Neighbourhood, length: int) -> Outcome:
        """Try a cloud for the whole horizon, and take its points and spectrum from the end."""
        keep = max(self.horizon // 2, length)
        trial = self._trial(neighbourhood, keep, keep)
        if trial.departed().any():
            return self._leak(found, trial)
        orbit = self._trace(trial.ends[0], length)
        orbit[:, neighbourhood.chart.absent] = 0
        if not np.isfinite(orbit).all():
            return self._leak(found, trial)
        late = replace(trial.measured(found, keep), points=self._sample(orbit), attracting=True)
        if self.system.model.outputs:
            earlier = np.vstack([trial.ends[:1] * ~neighbourhood.chart.absent, orbit[:-1]])
            late = replace(late, previous=self._sample(earlier))
        around_late = self.catalogue.neighbourhood_of(late)
        if around_late.coverage(found.points, LOOSE) < SHRUNK:
            return self._leak(found, trial)
        return Outcome(self.catalogue.add(late, around_late))

    def _leak(self, found: LimitSet, trial: Perturbation) -> Outcome:
        """Remember a cloud that orbits leave, and examine a cycle that they leave it for."""
        self._leaking.append((found, trial.neighbourhood))
        for row in np.flatnonzero(trial.repeating)[:1]:
            self.repeating(trial.verdicts, row)
        return Outcome(doubt=Doubt.LEAKING, neighbourhood=trial.neighbourhood)
