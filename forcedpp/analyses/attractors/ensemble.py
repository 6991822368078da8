"""Many orbits on their way to their limit sets.

All advance together, in ever longer stretches. After each, those that have reached a known set
stop, and a few of the others are examined, which may add a set to the catalogue. So spectra and
Newton's method are paid for once an attractor, and a start costs little more than its iterates.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from forcedpp.analyses.attractors.catalogue import NOWHERE
from forcedpp.analyses.attractors.identification import Doubt, Identifier, Outcome
from forcedpp.analyses.attractors.limit_set import LOOSE
from forcedpp.analyses.classification.classify import classify
from forcedpp.analyses.classification.verdicts import REPEATING, Schedule
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.kernels.status import Status

# The orbits examined at a time, and the periods over which `classify` looks for a cycle in them.
CANDIDATES = {"map": 64, "flow": 32}
SCREENED_PERIODS = 200
# Where one look is not enough, an orbit is placed by most of this many.
GLANCES = 15
# Examinations that add no new set are costly: so many after a stretch, and at the end.
IDLE_EXAMINATIONS = 2
LAST_IDLE_EXAMINATIONS = 6
# Beyond this many sets, orbits that reach none of them stay undecided.
MOST_SETS = 256
# A period of a flow costs more than a look-up, so flows are looked at this many halvings sooner.
EARLY_LOOKS = {"map": 0, "flow": 4}


class Fate(IntEnum):
    """What became of a start that reached no attractor. Attractors are numbered from 0."""

    UNDECIDED = NOWHERE
    DIVERGED = -2
    FAILED = -3
    SADDLE = -4  # it sits on, or converges to, a set that does not attract


@dataclass(frozen=True)
class TimeLimits:
    """Orbits are first examined after `transient` periods, and given up after `horizon`."""

    transient: int
    horizon: int

    def times(self, early: int) -> Iterator[int]:
        time = max(self.transient >> early, 1)
        while time < self.horizon:
            yield time
            doubled = 2 * time
            time = self.transient if time < self.transient < 1.5 * doubled else doubled
            time = self.horizon if self.horizon < 1.25 * time else time
        yield max(self.horizon, 1)


class Ensemble:
    """`active` numbers the starts whose orbits are still on their way."""

    def __init__(self, identifier: Identifier, starts: np.ndarray) -> None:
        self.identifier, self.catalogue = identifier, identifier.catalogue
        self.system, self.parameters = identifier.system, identifier.parameters
        self.states = np.asarray(starts, float)
        self.active = np.arange(len(starts))
        self.fates = np.full(len(starts), Fate.UNDECIDED, np.int32)
        self.time = self.periods_run = 0
        self.doubts: set[Doubt] = set()

    def follow(self, limits: TimeLimits) -> "Ensemble":
        for time in limits.times(EARLY_LOOKS[self.system.model.kind]):
            self._advance_to(time)
            if time >= limits.transient:
                self._examine(last=time >= limits.horizon)
            if not len(self.active):
                return self
        self._close()
        return self

    @property
    def crowded(self) -> bool:
        return len(self.catalogue.sets) >= MOST_SETS

    def _advance_to(self, time: int) -> None:
        image = self.system.advance(self.states, self.parameters, time - self.time)
        period = float(self.system.durations(self.parameters[None])[0])
        self.periods_run += round(float(np.nansum(image.times)) / period)
        self.states, self.time = wrapped(image.states, self.system.model), time
        fates = np.where(image.status == Status.DIVERGED, Fate.DIVERGED, Fate.FAILED)
        running = np.flatnonzero(image.status == Status.RUNNING)
        fates[running] = self._look(self.states.take(running, axis=0))
        self._retire(fates)

    def _examine(self, last: bool) -> None:
        """Examine a few orbits, and then a few more for as long as that finds new sets."""
        self.doubts = set()
        while len(self.active) and not self.crowded:
            known = len(self.catalogue.sets)
            count = min(CANDIDATES[self.system.model.kind], len(self.active))
            chosen = np.random.default_rng(self.time).choice(len(self.active), count, replace=False)
            fates = np.full(len(self.active), NOWHERE)
            fates[chosen] = self._examined(self.states[chosen], last)
            self._retire(fates)
            if len(self.catalogue.sets) == known:
                break
            self._retire(self._look(self.states))

    def _close(self) -> None:
        """Give the orbits that are left a last look for a known cycle, and a wider reach."""
        sets = [found for found in self.catalogue.sets if found.attracting]
        if longest := max((found.period or found.turns for found in sets), default=0):
            # With an extension, `classify` accepts an orbit anywhere in a cycle's linear range.
            keep = max(SCREENED_PERIODS, 2 * longest)
            self._retire(self._screen(self.states, Schedule(0, keep, keep, ranges=False)))
        self._retire(self._glance(self.states, last=True))

    def _retire(self, fates: np.ndarray) -> None:
        going = np.flatnonzero(fates == NOWHERE)
        self.fates[self.active] = fates
        self.active, self.states = self.active[going], self.states.take(going, axis=0)

    def _waits(self, numbers: np.ndarray) -> np.ndarray:
        return np.array([*(found.wait for found in self.catalogue.sets), 0])[numbers]

    def _look(self, states: np.ndarray) -> np.ndarray:
        """Return the set that each state has reached. One with a wait takes several looks."""
        numbers = self.catalogue.locate(states)
        if any(found.wait for found in self.catalogue.sets):
            waits = self._waits(numbers)
            due = (waits > 0) & (waits <= self.time)
            numbers[due] = self._glance(states[due])
            numbers[self._waits(numbers) > self.time] = NOWHERE
        return numbers

    def _glance(self, states: np.ndarray, last: bool = False) -> np.ndarray:
        if not len(states) or not self.catalogue.sets:
            return np.full(len(states), NOWHERE)
        orbits = self.system.trace(states, self.parameters, GLANCES).states
        return self.catalogue.locate_orbits(orbits, last)

    def _noted(self, outcome: Outcome) -> int:
        if outcome.doubt:
            self.doubts.add(outcome.doubt)
        return outcome.number

    def _screen(self, states: np.ndarray, schedule: Schedule) -> np.ndarray:
        """Return the set of each orbit that `classify` finds on a cycle."""
        fates = np.full(len(states), NOWHERE)
        if not len(states):
            return fates
        verdicts = classify(self.system, states, self.parameters, schedule)
        waiting = np.flatnonzero(np.isin(verdicts.regime, REPEATING))
        idle = IDLE_EXAMINATIONS
        while len(waiting) and idle and not self.crowded:
            numbers = self.catalogue.locate(verdicts.state[waiting])
            # A cloud about a stable cycle is not what the orbit has reached.
            repeats = [*(bool(s.period or s.turns) for s in self.catalogue.sets), False]
            fates[waiting] = np.where(np.array(repeats)[numbers], numbers, NOWHERE)
            waiting = waiting[fates[waiting] == NOWHERE]
            if len(waiting):
                first, waiting, known = waiting[0], waiting[1:], len(self.catalogue.sets)
                fates[first] = self._noted(self.identifier.repeating(verdicts, first))
                idle -= len(self.catalogue.sets) == known
        return fates

    def _examined(self, states: np.ndarray, last: bool) -> np.ndarray:
        fates = self._glance(states)
        unsure = (fates == NOWHERE) | (self._waits(fates) > self.time)
        screened = self._screen(states[unsure], Schedule(0, SCREENED_PERIODS, 0, ranges=False))
        fates[unsure] = np.where(screened == NOWHERE, fates[unsure], screened)
        waiting = np.flatnonzero(fates == NOWHERE)
        idle = LAST_IDLE_EXAMINATIONS if last else IDLE_EXAMINATIONS
        while len(waiting) and idle and not self.crowded:
            first, waiting, known = waiting[0], waiting[1:], len(self.catalogue.sets)
            # Longer orbits as time goes on, for slow rotations and for long chaotic transients.
            outcome = self.identifier.orbit(states[first], 2 * self.time)
            fates[first] = self._noted(outcome)
            if outcome.neighbourhood:
                waiting = waiting[outcome.neighbourhood.depths(states[waiting], LOOSE) >= 1]
            if len(self.catalogue.sets) == known:
                idle -= 1
            else:
                fates[waiting] = self._glance(states[waiting])
                waiting = waiting[fates[waiting] == NOWHERE]
        return np.where(self._waits(fates) > self.time, NOWHERE, fates)
