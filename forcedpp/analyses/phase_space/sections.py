"""The section to which an unforced flow returns, and by which its cycles' periods are counted.

A section is known by a number: i for the maxima of state i, n + i for the turns of the angle i, and
(2 + k) n for the event k. An orbit with events returns to the rarest of those.
A state suits an orbit if it keeps oscillating and has sharp maxima. A plateau has none that could
be located. The model's own section is the state that suits the most orbits, on faces too, and of
those the one with the fewest maxima. So the order of the equations only breaks ties.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.phase_space.stiffness import slaved
from forcedpp.kernels.blueprint import at_events, events_of, per_capita_rates
from forcedpp.kernels.system import System
from forcedpp.model.dependence import in_feedback
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import Node, apply, state

# The intervals for which an orbit is watched, and the solver steps that it may take in them.
_WATCHED, _MOST_STEPS = 256, 600_000
# An orbit with fewer maxima than this is watched that many times as long, up to twice.
_ENOUGH, _MOST_WATCHES = 8, 3
# A state whose range is below this share of its size is at rest.
STILL = 1e-6
# At rest, an explicit solver chatters by up to this many times its noise.
_CHATTER = 10.0
# A state is on a plateau if its curvature at the top, in units of its range and of the time of a
# radian, is below this. A sinusoid has 1/2.
_PLATEAU = 1e-3
# An oscillation is passing if its later maxima stay below this share of its whole range.
_PASSING = 0.6
# Grades or counts within this factor are a tie, which the edges of the watch could break.
_TIE = 1.1
# A state swings if it turns round so often, each time by the second figure's share of its size.
_FEW, _BEYOND_NOISE = 3, 1e-4
# What each quality adds to a grade, after 1 for a feedback loop. Each outweighs the lesser.
_SWINGS, _LASTS, _SHARP = 2, 4, 8


def stroboscope(system: System) -> System:
    """Return the map over a fixed time."""
    return system if system.section is None else system.with_interval(system.interval)


def return_map(system: System, section: int | None = None) -> System:
    """Return an unforced flow's map to a section, by default its own; any other map as it is."""
    model, n = system.model, system.dimension
    if not model.is_unforced_flow or system.section is not None:
        return system
    i = own_section(system) if section is None else section
    if i >= 2 * n:
        return system.with_section(at_events(i // n - 2))
    if i >= n:
        return system.with_section(apply("sin", 2 * np.pi / model.turns[i - n] * state(i - n)))
    # A population's rate itself would vanish in a deep trough.
    rate = per_capita_rates(model)[i] if system.amounts[i] else None
    return system.with_section(-(rate or model.equations[i]))


def is_on_section(
    returns: System, parameters: np.ndarray, states: np.ndarray, share: float
) -> np.ndarray:
    """Tell which states lie within a share of the flow's time scale of a return map's section."""
    assert returns.section is not None
    if events_of(returns.section):  # which leave no mark on the state
        return np.zeros(len(states), bool)
    roots = [returns.section, *_along_flow(returns, [returns.section])]
    level, rise = evaluate(roots, parameters, states).T
    return np.abs(level) < share * returns.time_scale * np.abs(rise)


def can_return(system: System) -> bool:
    """Tell whether an unforced flow has room for a limit cycle."""
    return system.dimension > 1 or bool(system.model.angles or system.model.events)


def own_section(system: System) -> int:
    return system.scales.section if system.scales else 0


def describe_section(system: System, section: int) -> str:
    turning, index = divmod(section, system.dimension)
    if turning > 1:
        return "events" if len(system.model.events) == 1 else f"occurrences of event {turning - 1}"
    return f"{'turns' if turning else 'maxima'} of {system.model.states[index]}"


@dataclass(frozen=True)
class Oscillations:
    """For each orbit and state, how well its maxima suit as a section, and what it did."""

    grades: np.ndarray  # −1 for a history, which never serves
    maxima: np.ndarray
    turns: np.ndarray
    events: np.ndarray  # (orbit, event): how often each came, if it still did in the later half

    @classmethod
    def of(
        cls, system: System, states: np.ndarray, parameters: np.ndarray, intervals: int = _WATCHED
    ) -> "Oscillations":
        orbits = stroboscope(system).orbits(states, parameters)
        orbits.allow_steps(_MOST_STEPS)
        leg, extent = orbits.observe(intervals, 1, maxima=True, jumps=bool(system.model.events))
        path, lengths = orbits.in_user_coordinates(leg.coordinates), system.model.turns
        maxima = np.isfinite(extent.maxima).sum(axis=1)
        with np.errstate(invalid="ignore"):
            span = extent.maximum - extent.minimum
            is_late = 2 * np.arange(extent.maxima.shape[1])[:, None] >= maxima[:, None] - 1
            late = np.fmax.reduce(np.where(is_late, extent.maxima, np.nan), axis=1, initial=-np.inf)
            radians = intervals * system.interval / (2 * np.pi * np.maximum(maxima, 1))
            is_sharp = _curvatures(system, parameters, path) * radians**2 > _PLATEAU * span
            is_sharp |= extent.maximum - path.max(axis=1) > _PLATEAU * span  # a spike, unsampled
            is_alive = span > max(STILL, _CHATTER * system.noise) * system.sizes
            lasts = (maxima > 1) & is_alive & (late - extent.minimum > _PASSING * span)
            swings = lasts | (reversals(path) >= _FEW)
            turns = np.nan_to_num(np.abs(path[:, -1] - states) / np.where(lengths, lengths, np.inf))
            if len(stiff := np.flatnonzero(orbits.is_implicit)):
                # A slaved state's rate is mostly the solver's error, and makes a poor section.
                is_fast = slaved(system, orbits.parameters[stiff], path[stiff])
                lasts[stiff] &= ~(is_fast & (lasts[stiff] & ~is_fast).any(axis=1, keepdims=True))
        grades = in_feedback(system.model) + _SWINGS * swings + _LASTS * lasts
        events = np.zeros((len(states), len(system.model.events)))
        if leg.jumps:
            came = leg.jumps.events[..., None] == np.arange(events.shape[1])
            is_late = 2 * leg.jumps.times[..., None] > intervals * system.interval
            events = came.sum(axis=1) * (came & is_late).any(axis=1)
        grades = np.where(system.model.is_history, -1, grades + _SHARP * (lasts & is_sharp))
        return cls(grades, system.model.with_steady_past(maxima), np.floor(turns), events)

    def common_section(self) -> int:
        """Return the section that suits these orbits best."""
        n, turning = self.grades.shape[1], self.turns.any(axis=1)
        jumping = self.events.any(axis=1)
        if jumping.sum() > (~jumping & (self.grades >= _LASTS).any(axis=1)).sum():
            return n * (2 + int(_slowest(self.events.sum(axis=0))))
        if turning.sum() > (~turning & (self.grades >= _LASTS).any(axis=1)).sum():
            return n + int(_slowest(self.turns.sum(axis=0)))
        # A state with no maximum has no part in the oscillation, as an absent one has none.
        misses = ((self.maxima == 0) & np.any(self.grades >= _SWINGS, axis=1, keepdims=True)).sum(
            axis=0
        )
        grades = self.grades.sum(axis=0) * (misses == misses.min())
        suits = (_TIE * grades >= grades.max()) & (self.grades >= 0).all(axis=0)
        maxima = self.maxima[(self.grades[:, suits] >= _LASTS).all(axis=1)].sum(axis=0)
        return int((suits & (maxima <= _TIE * maxima[suits].min() + 1)).argmax())

    def sections(self, preferred: int | None) -> np.ndarray:
        """Return for each orbit the preferred section if it suits, or else the first that does."""
        n, suits = self.grades.shape[1], self.grades == self.grades.max(axis=1, keepdims=True)
        chosen = suits.argmax(axis=1)
        if preferred is not None and preferred < n:
            chosen[suits[:, preferred]] = preferred
        chosen = np.where(self.turns.any(axis=1), n + _slowest(self.turns), chosen)
        if self.events.any():
            chosen = np.where(self.events.any(axis=1), n * (2 + _slowest(self.events)), chosen)
        if preferred is not None and preferred >= 2 * n:
            chosen[self.events[:, preferred // n - 2] > 0] = preferred
        return chosen


def reversals(path: np.ndarray) -> np.ndarray:
    """Count how often each state of each path turns round, beyond a rough solver's noise."""
    steps, size = np.diff(path, axis=1), np.abs(path).max(axis=1, keepdims=True)
    senses = np.where(np.abs(steps) > _BEYOND_NOISE * size, np.sign(steps), 0)
    moments = np.arange(steps.shape[1])[:, None]
    held = np.take_along_axis(senses, np.maximum.accumulate((senses != 0) * moments, axis=1), 1)
    return (held[:, 1:] * held[:, :-1] < 0).sum(axis=1)


def _curvatures(system: System, parameters: np.ndarray, path: np.ndarray) -> np.ndarray:
    """Return the size of each state's second derivative at its own highest sample."""
    tops = np.take_along_axis(path, np.nan_to_num(path).argmax(axis=1)[..., None], axis=1)
    bends = evaluate(_along_flow(system, system.model.equations), parameters[:, None], tops)
    return np.abs(bends.diagonal(axis1=1, axis2=2))


def _along_flow(system: System, roots: Sequence[Node]) -> list[Node]:
    return derivative(roots, {state(i): rate for i, rate in enumerate(system.model.equations)})


def _slowest(turns: np.ndarray) -> np.ndarray:
    return np.where(turns > 0, turns, np.inf).argmin(axis=-1)


def return_maps(
    system: System, states: np.ndarray, parameters: np.ndarray, for_samples: bool = False
) -> Iterator[tuple[System, np.ndarray]]:
    """Yield return maps, each with the numbers of the orbits that it serves.

    A section that the user gave serves all. Samples are taken at the first state that suits, since
    that is the one that diagrams show.
    """
    if not len(states):
        return
    if system.section is not None:
        yield system, np.arange(len(states))
        return
    preferred = None if for_samples else own_section(system)
    chosen, rows, watching = np.zeros(len(states), int), np.arange(len(states)), system
    for _ in range(_MOST_WATCHES):
        seen = Oscillations.of(watching, states[rows], parameters[rows])
        chosen[rows] = seen.sections(preferred)
        if not len(rows := rows[np.maximum(seen.maxima, seen.turns).max(axis=1) < _ENOUGH]):
            break
        watching = watching.with_interval(_ENOUGH * watching.interval)
    for section in np.unique(chosen).tolist():
        yield return_map(system, section), np.flatnonzero(chosen == section)
