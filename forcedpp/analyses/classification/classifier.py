"""Running a batch of orbits until each has a verdict, or its time is up.

An orbit goes through legs. After each, the same steps follow for every orbit alike: its envelope is
updated, a close return is tried as a cycle, and a window with tangents is tested for chaos and for
a torus. What carries over from leg to leg is of a fixed size for each orbit.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from forcedpp.analyses.classification.aperiodic import SHORTEST_TORUS_WINDOW, evidence_of
from forcedpp.analyses.classification.periodic import describe_cycles
from forcedpp.analyses.classification.rotation import curve_rotation
from forcedpp.analyses.classification.sensitivity import (
    can_be_chaotic,
    is_confined,
    parts_from_twin,
)
from forcedpp.analyses.classification.verdicts import OUT_OF_STEPS, Regime, Schedule, Verdicts
from forcedpp.analyses.cycles.capture import Candidates, Cycles, settle, spectral_radius
from forcedpp.analyses.cycles.exponents import solver_error
from forcedpp.analyses.phase_space.envelope import Envelope
from forcedpp.analyses.phase_space.faces import off_the_floor
from forcedpp.analyses.phase_space.metric import observables, wrapped
from forcedpp.kernels.orbits import Extent, Leg, Orbits
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System

# Periods at the end of the transient in which the tangents turn into place.
ALIGNMENT = 24
# The shortest leg between looks for a cycle. A map's step costs far less than a look.
_SHORTEST_LEG = {"flow": 12, "map": 120}
_ENVELOPE_RECORDS = 12
# A window has a record for each period, up to a few times this many. Averages over a curve with
# corners converge only with their number.
_WINDOW_RECORDS = 800
# The numbers that the records of a batch may hold: 32 MB, of which the weighing makes a few copies.
_MOST_NUMBERS = 4_000_000
# A return this close is tried as a cycle; so is a rough one, if the orbit contracts and the return
# is early enough in the window to be cheap to try.
_CLOSE_RETURN, _ROUGH_RETURN, _EARLY = 1e-3, 0.05, 1 / 4
# An orbit that has stretched by more e-folds than this over a window is not on a stable cycle.
_NO_STRETCH = 3.0
# A sample this near a cycle is drawn on it.
_ON_CYCLE = 1e-7

# Runs the `keep` periods with so many tangents and a record for each, and may note more on the way.
Stretch = Callable[[Orbits, int], tuple[Leg, Extent]]


def _stride(periods: int, records: int) -> int:
    """Return a stride for at least so many records: 1 or a prime, so that few cycles alias."""
    stride = max(periods // records, 1)
    while stride > 3 and any(stride % d == 0 for d in range(2, int(stride**0.5) + 1)):
        stride -= 1
    return stride if stride > 2 else 1


def batch_size(dimension: int, exponents: int, periods: int, every: bool = False) -> int:
    """Return how many orbits may share a window; with `every`, one that records each period."""
    records = periods if every else periods // _stride(periods, _WINDOW_RECORDS)
    return max(_MOST_NUMBERS // ((dimension + exponents + 1) * (records + 20 * dimension)), 1)


class Classifier:
    """`orbits`, `envelope` and `rows` hold the orbits that have no verdict yet."""

    def __init__(
        self,
        system: System,
        orbits: Orbits,
        envelope: Envelope,
        schedule: Schedule,
        stretch: Stretch | None = None,
    ) -> None:
        count, n = len(orbits), system.dimension
        self.system, self.schedule, self.stretch = system, schedule, stretch
        self.orbits, self.parameters, self.rows = orbits, orbits.parameters.copy(), np.arange(count)
        self.envelope, self.final_envelope = (
            envelope[self.rows],
            envelope[self.rows],
        )  # the caller's is kept
        self.verdicts = Verdicts.undecided(count, n, schedule)
        self.cycles = Cycles.none(count, n)
        self.elapsed = 0
        self.named: Verdicts | None = None  # what a literal schedule's own periods showed

    def run(self, extends: bool = True) -> Verdicts:
        schedule = self.schedule
        # One orbit that is asked for by itself holds up no other.
        self.orbits.allow_steps(np.inf if self.stretch else schedule.steps_allowed)
        aligning = min(ALIGNMENT, schedule.transient)
        for periods in self._legs(schedule.transient - aligning):
            self._drop(periods)
        if aligning and len(self.rows):
            self._drop(aligning, schedule.exponents)
        if len(self.rows):
            self._window(schedule.keep, is_first=True)
        if self.stretch:
            self.orbits.allow_steps(schedule.steps_allowed)
        extension = schedule.extension(self.system.model) if extends else 0
        self._extend(extension, max(schedule.keep, SHORTEST_TORUS_WINDOW))
        rows = np.flatnonzero(self.cycles.period)
        if not len(rows):
            return self.verdicts
        settled = self.parameters[rows], self.cycles[rows], self.final_envelope[rows]
        return describe_cycles(self.verdicts, rows, self.system, *settled, schedule)

    def _extend(self, left: int, periods: int) -> None:
        """Run windows of doubling length, on as many orbits at a time as memory allows."""
        orbits, envelope, rows, elapsed = self.orbits, self.envelope, self.rows, self.elapsed
        self.verdicts.enter(rows, periods_run=elapsed)
        if not left:
            return
        periods = periods if left >= 2 * periods else left
        size = batch_size(self.system.dimension, self.schedule.exponents, periods)
        for first in range(0, len(rows), size):
            part = np.arange(first, min(first + size, len(rows)))
            self.orbits, self.envelope, self.rows = orbits[part], envelope[part], rows[part]
            self.elapsed = elapsed
            self._window(periods, is_first=False)
            self._extend(left - periods, 2 * periods)

    def _legs(self, total: int) -> Iterator[int]:
        while self.elapsed < total and len(self.rows):
            periods = max(_SHORTEST_LEG[self.system.model.kind], self.elapsed // 2)
            left = total - self.elapsed
            yield periods if left >= 1.5 * periods else left

    def _drop(self, periods: int, tangents: int = 0) -> None:
        """Run a leg of the transient."""
        self._prepare()
        leg = self.orbits.advance(periods, _stride(periods, _ENVELOPE_RECORDS), tangents)
        self.elapsed += periods
        self.envelope.read(self.system, self.orbits, leg, periods)
        tried = (leg.closest < _CLOSE_RETURN) & (not self.schedule.literal)
        self._close(self._settle(leg, tried, accept_exact=False))

    def _prepare(self) -> None:
        if self.system.model.angles and not self.stretch:  # whole turns would only cost digits
            self.orbits.rows["state"] = wrapped(self.orbits.rows["state"], self.system.model)
        self.envelope.apply(self.system, self.orbits)

    def _window(self, periods: int, is_first: bool) -> None:
        """Run a leg with tangents, and decide what it allows. The first is the one sampled."""
        orbits, envelope, verdicts, rows = self.orbits, self.envelope, self.verdicts, self.rows
        self._prepare()
        was_fading, stride = envelope.fading, _stride(periods, _WINDOW_RECORDS)
        if is_first:
            leg, extent = self._sample(orbits, rows, stride, self.stretch)
            verdicts = self.verdicts
            if self.schedule.literal:
                self.named = verdicts[np.arange(len(verdicts.regime))]
        else:
            leg, extent = orbits.advance(periods, stride, self.schedule.exponents), None
            verdicts.enter(rows, begin=self.elapsed)
        self.elapsed += periods
        envelope.read(self.system, orbits, leg, periods, extent)
        extinct = envelope.extinct(self.system, orbits.states, orbits.parameters, envelope.gone)
        seamless, turns = leg, self.system.model.turns
        if turns.any():
            seamless = replace(leg, coordinates=observables(leg.coordinates, turns))
        weights = orbits.weights * ~envelope.gone
        evidence = evidence_of(seamless, periods, stride, weights, orbits.logarithmic)
        # Until a fading state is gone, it is open whether it counts in the exponents.
        is_open = ((was_fading | envelope.fading) & ~envelope.gone).any(axis=1)
        is_open |= (orbits.logarithmic & envelope.gone & (orbits.rows["fading"] == 0)).any(axis=1)
        is_open |= envelope.sunk.any(axis=1)
        chaotic, torus = evidence.chaotic & ~is_open, evidence.quasi_periodic & ~is_open
        stretch, duration = evidence.stretch, leg.duration[:, None]
        was_stretching = verdicts.exponents[rows, 0] > 0
        with np.errstate(all="ignore"):
            error = evidence.error + solver_error(self.system, orbits, stretch, periods)
            error[np.isneginf(stretch)] = 0.0
            verdicts.enter(rows, exponents=stretch / duration, errors=error / duration)
        rough = (leg.closest < _ROUGH_RETURN) & (leg.lag < _EARLY * periods) & (stretch[:, 0] < 0)
        close = (leg.closest < _CLOSE_RETURN) & (stretch[:, 0] < _NO_STRETCH) & ~torus
        settled = self._settle(
            leg, (rough & ~torus) | close | (leg.closest <= self.system.noise), True
        )
        going = ~settled & (orbits.status == Status.RUNNING)
        chaotic, torus = chaotic & going & can_be_chaotic(self.system), torus & going
        if chaotic.any() and (confined := chaotic & is_confined(orbits)).any():
            chaotic[confined] = parts_from_twin(self.system, orbits[confined], periods, stride)
        verdicts.enter(rows[chaotic], regime=Regime.CHAOTIC, extinct=extinct[chaotic])
        verdicts.enter(rows[torus], regime=Regime.QUASI_PERIODIC, extinct=extinct[torus])
        if self.schedule.ranges and torus.any():
            points = leg.coordinates[torus] if stride == 1 else None
            verdicts.enter(rows[torus], rotation=curve_rotation(self.system, orbits[torus], points))
        # The first window may have shown a transient, unless it was chaotic already.
        stale = torus | (chaotic & (~was_stretching | extinct.any(axis=1)))
        if not is_first and stale.any():
            self._sample(orbits[stale], rows[stale], 0)
        self._close(settled | chaotic | torus, keeps_ranges=not is_first)

    def _sample(
        self, orbits: Orbits, rows: np.ndarray, stride: int, stretch: Stretch | None = None
    ) -> tuple[Leg, Extent | None]:
        """Run `keep` periods, and enter their samples and ranges."""
        schedule, extent = self.schedule, None
        every = 1 if stretch or schedule.samples == "strobe" else stride
        if stretch:
            leg, extent = stretch(orbits, schedule.exponents)
        elif schedule.ranges or schedule.samples == "maxima":
            maxima = schedule.samples == "maxima"
            leg, extent = orbits.observe(schedule.keep, every, schedule.exponents, maxima)
        else:
            leg = orbits.advance(schedule.keep, every, schedule.exponents)
        self.verdicts.enter(rows, state=orbits.states)
        if extent:
            self.verdicts.enter(
                rows, minimum=extent.minimum, mean=extent.mean, maximum=extent.maximum
            )
            stopped = rows[orbits.status != Status.RUNNING]
            self.verdicts.enter(stopped, minimum=np.nan, mean=np.nan, maximum=np.nan)
        if extent and schedule.samples == "maxima":
            self.verdicts = self.verdicts.with_samples(rows, extent.maxima)
        elif schedule.samples == "strobe":
            samples = orbits.in_user_coordinates(leg.coordinates)
            self.verdicts = self.verdicts.with_samples(rows, samples)
        return leg.thinned(stride) if stride > every else leg, extent

    def _settle(self, leg: Leg, tried: np.ndarray, accept_exact: bool) -> np.ndarray:
        """Return which orbits are on cycles, and note those."""
        orbits, envelope, schedule = self.orbits, self.envelope, self.schedule
        settled = tried & (orbits.status == Status.RUNNING)
        if not settled.any():
            return settled
        states = off_the_floor(self.system, wrapped(orbits.states, self.system.model))
        fading = (
            envelope.fading
            & self.system.populations
            & (orbits.logarithmic | ~envelope.was_negative)
        )
        scale = envelope.scale(self.system, states)
        every = Candidates(self.system, states, orbits.parameters, scale, fading)
        candidates = every[settled]
        # A population too small for a double seems to repeat exactly, even while it invades.
        sunk = orbits.logarithmic & (orbits.states == 0) & (orbits.rows["sign"] != 0)
        sunk |= envelope.sunk
        cycles = settle(candidates, leg.lag[settled], accept_exact & ~sunk.any(axis=1)[settled])
        found = cycles.period > 0
        if (
            schedule.extend == 0 and not schedule.literal
        ):  # then the cycle may stand only for samples that lie on it
            laps = max(schedule.transient - self.elapsed, 0) / np.maximum(cycles.period, 1)
            distance = (np.abs(cycles.state - candidates.states) / candidates.scale).max(axis=1)
            found &= distance * spectral_radius(cycles.monodromy) ** laps <= _ON_CYCLE
        settled[settled] = found
        self.cycles.enter(self.rows[settled], cycles[found])
        return settled

    def _close(self, decided: np.ndarray, keeps_ranges: bool = False) -> None:
        """Take the decided orbits out, with those that have stopped."""
        status, verdicts = self.orbits.status, self.verdicts
        stopped = status != Status.RUNNING
        closed = decided | stopped
        if not closed.any():
            return
        is_spent = np.isin(status, OUT_OF_STEPS)
        regime = np.where(status == Status.DIVERGED, Regime.DIVERGED, Regime.FAILED)
        regime[is_spent] = Regime.UNDECIDED
        verdicts.enter(self.rows[stopped], regime=regime[stopped], status=status[stopped])
        verdicts.enter(self.rows[stopped], exponents=np.nan, errors=np.nan)
        lost = self.rows[stopped & ~(is_spent & keeps_ranges)]
        verdicts.enter(
            lost, **dict.fromkeys(("state", "minimum", "mean", "maximum", "samples"), np.nan)
        )
        verdicts.enter(self.rows[closed], periods_run=self.elapsed)
        self.final_envelope.peak[self.rows] = self.envelope.peak
        self.final_envelope.was_negative[self.rows] = self.envelope.was_negative
        self.orbits, self.envelope, self.rows = (
            self.orbits[~closed],
            self.envelope[~closed],
            self.rows[~closed],
        )
