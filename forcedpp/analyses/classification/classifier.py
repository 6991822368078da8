"""Running a batch of orbits until each has a verdict, or its time is up.

An orbit goes through legs. After each, the same steps follow for every orbit alike: its envelope is
updated, a close return is tried as a cycle, and a window with tangents is tested for chaos and for
a torus. What carries over from leg to leg is of a fixed size for each orbit.
"""

from collections.abc import Callable

import numpy as np

from forcedpp.analyses.classification.aperiodic import Evidence, is_calm
from forcedpp.analyses.classification.lengths import (
    ALIGNMENT,
    ENVELOPE_RECORDS,
    Window,
    batch_size,
    stride_for,
    transient_legs,
)
from forcedpp.analyses.classification.periodic import describe_cycles
from forcedpp.analyses.classification.rotation import curve_rotation
from forcedpp.analyses.classification.sensitivity import (
    can_be_chaotic,
    is_confined,
    parts_from_twin,
)
from forcedpp.analyses.classification.settled_laps import is_costly, observe_laps
from forcedpp.analyses.classification.verdicts import (
    OUT_OF_STEPS,
    Regime,
    Schedule,
    Verdicts,
    timed_path,
)
from forcedpp.analyses.classification.windows import Observed, parts_of, run_window
from forcedpp.analyses.cycles.capture import Candidates, Cycles, settle
from forcedpp.analyses.cycles.exponents import solver_error
from forcedpp.analyses.cycles.spectrum import neutral_band, sides_of
from forcedpp.analyses.phase_space.envelope import CRESTS, Envelope
from forcedpp.analyses.phase_space.faces import off_the_floor
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.kernels.columns import any_in_row, copied, shares_of, taken
from forcedpp.kernels.legs import Extent, Leg
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System

# A return this close is tried as a cycle; so is a rough one, if the orbit contracts and the return
# is early enough in the window to be cheap to try.
_CLOSE_RETURN, _ROUGH_RETURN, _EARLY = 1e-3, 0.05, 1 / 4
# An orbit that has stretched by more e-folds than this over a window is not on a stable cycle.
_NO_STRETCH = 3.0
# A sample this near a cycle is drawn on it.
_ON_CYCLE = 1e-7

# Runs the `keep` periods with so many tangents and a record for each, and may note more on the way.
Stretch = Callable[[Orbits, int], tuple[Leg, Extent]]


class Classifier:
    """`orbits`, `envelope`, `past` and `rows` hold the orbits that have no verdict yet."""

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
        self.orbits, self.parameters, self.rows = (
            orbits,
            copied(orbits.parameters),
            np.arange(count),
        )
        # Both are copies, since the caller's is kept.
        self.envelope, self.final_envelope = envelope[self.rows], envelope[self.rows]
        self.past: Leg | None = None  # the last window, if the next may take it in
        self.verdicts = Verdicts.undecided(count, n, schedule)
        self.cycles = Cycles.none(count, n)
        self.elapsed, self.is_map = 0, system.model.kind == "map"
        self.closest = np.inf  # of any return in the transient's last leg
        self.named: Verdicts | None = None  # what a literal schedule's own periods showed

    def run(self, extends: bool = True) -> Verdicts:
        schedule = self.schedule
        # One orbit that is asked for by itself holds up no other.
        self.orbits.allow_steps(np.inf if self.stretch else schedule.steps_allowed)
        aligning = min(ALIGNMENT, schedule.transient)
        for periods in transient_legs(self.system.model.kind, schedule.transient - aligning):
            if not len(self.rows) or self._may_coast(schedule.transient - aligning - self.elapsed):
                break
            self._drop(periods)
        if self.is_map and self.elapsed and len(self.rows):  # another look would cost more
            self._prepare()
            self.orbits.advance(aligning, tangents=schedule.exponents)
            self.elapsed += aligning
        elif aligning and len(self.rows):
            self._drop(aligning, schedule.exponents)
            if len(self.rows) and (left := schedule.transient - self.elapsed):
                observe_laps(self.system, self.orbits, left, schedule.exponents)
                self.elapsed += left
        if len(self.rows):
            self._window(Window(schedule.keep), is_first=True)
        if self.stretch:
            self.orbits.allow_steps(schedule.steps_allowed)
        extension = schedule.extension(self.system.model) if extends else 0
        self._extend(extension, Window(schedule.keep), is_first=True)
        rows = np.flatnonzero(self.cycles.period)
        if not len(rows):
            return self.verdicts
        settled = taken(self.parameters, rows), self.cycles[rows], self.final_envelope[rows]
        return describe_cycles(self.verdicts, rows, self.system, *settled, schedule)

    def _may_coast(self, periods: int) -> bool:
        """Tell whether a lone orbit repeats already, and so many periods more would be costly.

        Its tangents are then aligned early, to show whether its laps may be skipped.
        """
        if not self.stretch or self.closest > self.system.noise or self.envelope.fading.any():
            return False
        return is_costly(self.system, self.orbits, periods, 0)

    def _extend(self, left: int, last: Window, is_first: bool = False) -> None:
        """Run longer and longer windows, on as many orbits at a time as memory allows.

        A flow's window slides on, unless a state is fading and so changes what tangents measure.
        An orbit that stretches gets fresh windows too, so that a passing chaos has time to end.
        """
        orbits, envelope, past, rows = self.orbits, self.envelope, self.past, self.rows
        self._note(np.arange(len(rows)))
        if not left or not len(rows):
            return
        elapsed, slid = self.elapsed, last.slid(left) if past else None
        is_changing = envelope.fading | (orbits.rows["fading"] > 0)
        slides = ~any_in_row(is_changing & ~envelope.absent) & bool(slid)
        slides &= is_calm(past) if past else False
        for window, chosen in ((slid, slides), (last.doubled(left, is_first), ~slides)):
            if not window:
                continue
            size = len(rows) if self.is_map else self._batch_size(window)
            for part in shares_of(np.flatnonzero(chosen), size):
                self.orbits, self.envelope, self.rows = orbits[part], envelope[part], rows[part]
                self.elapsed, self.past = elapsed, past[part] if past and window.kept else None
                self._window(window, is_first=False)
                self._extend(left - window.leg, window)

    def _batch_size(self, window: Window) -> int:
        exponents = self.schedule.exponents
        return batch_size(self.system.dimension, exponents, window.records)

    def _drop(self, periods: int, tangents: int = 0) -> None:
        """Run a leg of the transient."""
        self._prepare()
        stride = 0 if self.is_map else stride_for(periods, ENVELOPE_RECORDS)
        leg = self.orbits.advance(periods, stride, tangents, parts=CRESTS)
        self.elapsed += periods
        self.closest = leg.closest.min()
        leg = leg.in_parts(CRESTS, stride, self.system.model.turns)
        self.envelope.read(self.system, self.orbits, leg, periods)
        tried = (leg.closest < _CLOSE_RETURN) & (not self.schedule.literal)
        self._close(self._settle(leg, tried, accept_exact=False))

    def _prepare(self) -> None:
        if self.system.model.angles and not self.stretch:  # whole turns would only cost digits
            self.orbits.rows["state"] = wrapped(self.orbits.rows["state"], self.system.model)
        self.envelope.apply(self.system, self.orbits)

    def _window(self, window: Window, is_first: bool) -> None:
        """Run a leg with tangents, and decide what its window allows. The first is sampled."""
        system, orbits, envelope = self.system, self.orbits, self.envelope
        self._prepare()
        was_fading, seen = envelope.fading, self._observe(window, is_first)
        leg, gone = seen.leg, envelope.gone
        evidence = seen.evidence(copied(orbits.weights) * ~gone, orbits.logarithmic)
        # Until a fading state is gone, it is open whether it counts in the exponents.
        is_open = ((was_fading | envelope.fading) & ~gone) | envelope.sunk
        if gone.any():
            is_open |= orbits.logarithmic & gone & (orbits.rows["fading"] == 0)
        is_clear = ~any_in_row(is_open)
        chaotic, torus = evidence.chaotic & is_clear, evidence.quasi_periodic & is_clear
        was_stretching = self.verdicts.exponents[self.rows, 0] > 0
        self._enter_exponents(evidence, seen.whole.duration, window.periods)
        stretch = evidence.stretch[:, 0]
        rough = (leg.closest < _ROUGH_RETURN) & (leg.lag < _EARLY * window.leg) & (stretch < 0)
        # A late return is dear to try and mostly that of a torus, so it waits for a fresh window.
        close = (leg.closest < _CLOSE_RETURN) & (stretch < _NO_STRETCH) & (not window.kept)
        tried = ((rough | close) & ~torus) | (leg.closest <= system.noise)
        settled = self._settle(leg, tried, accept_exact=True)
        going = ~settled & (orbits.status == Status.RUNNING)
        chaotic, torus = self._truly_chaotic(chaotic & going, window), torus & going
        extinct = self._enter_aperiodic(chaotic, torus, seen)
        # The first window may have shown a transient, unless it was chaotic already.
        stale = torus | (chaotic & (~was_stretching | any_in_row(extinct)))
        if not is_first and stale.any():
            self._sample(orbits[stale], self.rows[stale], None)
        self._close(settled | chaotic | torus, keeps_ranges=not is_first)

    def _observe(self, window: Window, is_first: bool) -> Observed:
        schedule, begun, extent = self.schedule, None, None
        if not is_first:
            leg = run_window(self.orbits, window, schedule.exponents)
            self.verdicts.enter(self.rows, begin=self.elapsed - window.kept)
        else:
            # A map's first window is mostly chaos, which needs no sums. A torus runs it again.
            begun = self.orbits.copy() if self.is_map and not self.stretch else None
            leg, extent = self._sample(self.orbits, self.rows, window)
            if schedule.literal:
                self.named = self.verdicts[np.arange(len(self.parameters))]
        self.elapsed += window.leg
        seen = Observed.of(self.system, window, leg, self.past, begun)
        self.envelope.read(self.system, self.orbits, seen.leg, window.leg, extent)
        # A literal schedule's own periods may hold the whole transient.
        self.past = None if self.is_map or (is_first and schedule.literal) else seen.whole
        return seen

    def _truly_chaotic(self, chaotic: np.ndarray, window: Window) -> np.ndarray:
        """Leave out the orbits that only lie in a subspace which repels."""
        system, orbits = self.system, self.orbits
        if (chaotic := chaotic & can_be_chaotic(system)).any():
            confined = np.flatnonzero(chaotic & is_confined(system, orbits))
            for part in shares_of(confined, self._batch_size(window)):
                chaotic[part] = parts_from_twin(system, orbits[part], window.periods, window.stride)
        return chaotic

    def _enter_aperiodic(
        self, chaotic: np.ndarray, torus: np.ndarray, seen: Observed
    ) -> np.ndarray:
        """Return the extinct states."""
        system, orbits, rows = self.system, self.orbits, self.rows
        gone = self.envelope.gone & (chaotic | torus)[:, None]
        extinct = self.envelope.extinct(system, orbits.states, orbits.parameters, gone)
        for regime, chosen in ((Regime.CHAOTIC, chaotic), (Regime.QUASI_PERIODIC, torus)):
            self.verdicts.enter(rows[chosen], regime=regime, extinct=taken(extinct, chosen))
        if self.schedule.ranges and torus.any():
            has_all = seen.whole.records == seen.window.periods and not seen.begun
            points = seen.whole.coordinates[torus] if has_all else None
            self.verdicts.enter(rows[torus], rotation=curve_rotation(system, orbits[torus], points))
        return extinct

    def _enter_exponents(self, evidence: Evidence, duration: np.ndarray, periods: int) -> None:
        stretch, time = evidence.stretch, duration[:, None]
        with np.errstate(all="ignore"):
            error = evidence.error + solver_error(self.system, self.orbits, stretch, periods)
            error[stretch == -np.inf] = 0.0
            self.verdicts.enter(self.rows, exponents=stretch / time, errors=error / time)

    def _sample(
        self, orbits: Orbits, rows: np.ndarray, window: Window | None
    ) -> tuple[Leg, Extent | None]:
        """Run `keep` periods, which may be a window too, and enter their samples and ranges."""
        schedule, extent, stretch = self.schedule, None, self.stretch if window else None
        stride, parts = (window.stride, parts_of(window)) if window else (0, 0)
        needed = 1 if stretch or schedule.samples == "strobe" else 0 if self.is_map else stride
        every, first = (1, orbits.states) if schedule.path else (needed, None)
        # A map's tangents cost less than the compiling of a kernel without them.
        tangents = schedule.exponents if window or self.is_map else 0
        if stretch:
            leg, extent = stretch(orbits, tangents)
        elif schedule.ranges or schedule.samples == "maxima":
            maxima = schedule.samples == "maxima"
            leg, extent = orbits.observe(schedule.keep, every, tangents, maxima, parts=parts)
        else:
            leg = orbits.advance(schedule.keep, every, tangents, parts=parts)
        self.verdicts.enter(rows, state=orbits.states)
        if first is not None:
            self.verdicts.enter(rows, path=timed_path(first, orbits, leg, schedule.path))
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
        if every and not needed:  # the tests must see the same leg with outputs as without
            return leg.thinned(leg.records + 1), extent
        return leg.thinned(stride) if stride > every > 0 else leg, extent

    def _settle(self, leg: Leg, tried: np.ndarray, accept_exact: bool) -> np.ndarray:
        """Return which orbits are on cycles, and note those."""
        system, schedule = self.system, self.schedule
        settled = tried & (self.orbits.status == Status.RUNNING)
        if not len(rows := np.flatnonzero(settled)):
            return settled
        orbits, envelope = self.orbits[rows], self.envelope[rows]
        own, fading, sunk = orbits.states, envelope.fading, envelope.sunk
        states = off_the_floor(system, wrapped(own, system.model))
        if fading.any():
            fading &= system.populations & (orbits.logarithmic | ~envelope.was_negative)
        scale = envelope.scale(system, states)
        candidates = Candidates(system, states, copied(orbits.parameters), scale, fading)
        # A population too small for a double seems to repeat exactly, even while it invades. One
        # that fades counts as gone, unless the cycle repels: past a saddle it could come back.
        is_lost = orbits.logarithmic & (own == 0) & (orbits.rows["sign"] != 0)
        is_seen = ~any_in_row(sunk | (is_lost & ~fading))
        cycles = settle(candidates, leg.lag[rows], accept_exact & is_seen)
        repels = sides_of(cycles.radius, neutral_band(system)) > 0
        found = (cycles.period > 0) & ~(repels & any_in_row(is_lost))
        if schedule.extend == 0 and not schedule.literal:
            # Then the cycle may stand only for samples that lie on it.
            laps = max(schedule.transient - self.elapsed, 0) / np.maximum(cycles.period, 1)
            distance = (np.abs(cycles.state - states) / scale).max(axis=1)
            found &= distance * cycles.radius**laps <= _ON_CYCLE
        settled[rows] = found
        self.cycles.take_in(self.rows[rows], cycles, found)
        return settled

    def _close(self, decided: np.ndarray, keeps_ranges: bool = False) -> None:
        """Take the decided orbits out, with those that have stopped."""
        status, verdicts = self.orbits.status, self.verdicts
        if len(stopped := np.flatnonzero(status)):
            rows, reasons = self.rows[stopped], status[stopped]
            is_spent = np.isin(reasons, OUT_OF_STEPS)
            regime = np.where(reasons == Status.DIVERGED, Regime.DIVERGED, Regime.FAILED)
            regime[is_spent] = Regime.UNDECIDED
            verdicts.enter(rows, regime=regime, status=reasons, exponents=np.nan, errors=np.nan)
            lost = dict.fromkeys(("state", "minimum", "mean", "maximum", "samples", "path"), np.nan)
            verdicts.enter(rows[~(is_spent & keeps_ranges)], **lost)
        closed = decided | (status != Status.RUNNING)
        if closed.any():
            self._note(np.flatnonzero(closed))
            left = np.flatnonzero(~closed)
            self.orbits, self.envelope = self.orbits[left], self.envelope[left]
            self.rows, self.past = self.rows[left], self.past and self.past[left]

    def _note(self, chosen: np.ndarray) -> None:
        """Keep what is asked of these orbits after they have run."""
        rows, envelope = self.rows[chosen], self.envelope
        self.verdicts.enter(rows, periods_run=self.elapsed)
        self.final_envelope.enter(
            rows,
            peak=taken(envelope.peak, chosen),
            was_negative=taken(envelope.was_negative, chosen),
        )
