"""The attractors on a face, at many points of the parameters at once.

A census takes one point at a time, which a chart can't afford. Here a few starts at each point go
through the classifier together, in lanes, and those that end on the same set are then merged.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.attractors.catalogue import SHARED
from forcedpp.analyses.attractors.limit_set import LOOSE, Neighbourhood
from forcedpp.analyses.classification.classify import classify
from forcedpp.analyses.classification.screening import SMALL
from forcedpp.analyses.classification.verdicts import REPEATING, Regime, Schedule, Verdicts
from forcedpp.analyses.cycles.capture import finer
from forcedpp.analyses.cycles.spectrum import neutral_band
from forcedpp.analyses.phase_space.conservation import Elimination
from forcedpp.analyses.phase_space.flows import over_durations
from forcedpp.analyses.phase_space.metric import Metric, observables, wrapped
from forcedpp.kernels.columns import Columns
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model

APERIODIC = (Regime.QUASI_PERIODIC, Regime.CHAOTIC)
# Two cycles are one if their extents agree to this share of the states' sizes.
_SAME_CYCLE = 1e-4
# The points of an aperiodic orbit that give its extent, and those that make a cloud of it.
_EXTENT_POINTS, _CLOUD_POINTS = 128, 2048
# Two aperiodic orbits are on one set if their extents agree to this share. If not, clouds decide.
_SAME_EXTENT = 0.02
# A limit cycle is entered at this share of a lap from its section, where an event may lie.
_OFF_SECTION = (3 - 5**0.5) / 2


@dataclass(frozen=True)
class Residents(Columns):
    """A row for each attractor, or for a start that reached none."""

    point: np.ndarray  # the row of its parameters
    regime: np.ndarray
    period: np.ndarray
    duration: np.ndarray  # of a cycle, in model time
    state: np.ndarray  # as a period begins
    doubt: np.ndarray  # how far a cycle's state may be off
    extent: np.ndarray  # each state's lowest and then its highest, in units of its size
    exponent: np.ndarray  # the leading one within the face, but for a limit cycle's own 0
    share: np.ndarray  # of the starts
    status: np.ndarray

    @property
    def is_settled(self) -> np.ndarray:
        return np.isin(self.regime, (*REPEATING, *APERIODIC))


@dataclass(frozen=True)
class ResidentSearch:
    """How residents are sought. With no system, the face is a single point."""

    model: Model
    system: System | None
    schedule: Schedule
    scattered: np.ndarray  # the starts beside the model's own
    elimination: Elimination | None = None

    @property
    def starts(self) -> int:
        return 1 + len(self.scattered)

    def at(self, parameters: np.ndarray) -> tuple[Residents, np.ndarray]:
        """Return the residents by their points, and the count of other starts in each regime.

        The largest basin comes first. The model's own start has a row whatever becomes of it,
        unless it sits on a repelling cycle while there is an attractor.
        """
        count, k, system = len(parameters), self.starts, self.system
        if system is None:
            return _lone(self.model, count), np.zeros(len(Regime), int)
        rows = parameters.repeat(k, axis=0)
        starts = np.zeros((count, k, system.dimension))
        starts[:, 1:] = self.scattered
        if self.elimination:
            self.elimination.make_feasible(starts.reshape(count * k, -1), rows)
        starts[:, 0] = self.model.start_at(parameters)
        found = self._classified(starts.reshape(count * k, -1), rows)
        # An orbit that seems chaotic beside a cycle may be on its way there, so it gets longer.
        has_cycle = np.isin(found.regime, REPEATING).reshape(count, k).any(axis=1)
        again = np.flatnonzero(np.isin(found.regime, APERIODIC) & has_cycle.repeat(k))
        if len(again) and (longer := self.schedule.extension(self.model)):
            patient = replace(self.schedule, transient=longer, extend=longer)
            later = replace(self, schedule=patient)._classified(found.state[again], rows[again])
            found.enter(again, **vars(later))
        found = replace(found, point=np.arange(count).repeat(k))
        sides = _sides(system, found).reshape(count, k)
        is_settled = found.is_settled.reshape(count, k)
        # A cycle that does not attract is one of a family, or was hit by chance.
        counts = is_settled & (sides < 0)
        counts[:, 0] |= is_settled[:, 0] & ((sides[:, 0] == 0) | ~counts.any(axis=1))
        hits = _merged(system, found, rows, counts)
        is_like_own = ~is_settled & (found.regime.reshape(count, k) == found.regime[::k, None])
        hits[:, 0] += is_like_own.sum(axis=1)
        lost = np.bincount(
            found.regime[(~is_settled & ~is_like_own).ravel()], minlength=len(Regime)
        )
        order = np.lexsort((-hits.ravel(), ~is_settled.ravel(), found.point))
        return replace(found, share=hits.ravel() / k)[order[hits.ravel()[order] > 0]], lost

    def carried(self, residents: Residents, parameters: np.ndarray) -> Residents:
        """Return what becomes of residents at other parameters, where those extinct may return."""
        assert self.system
        is_extinct = self.system.mortal & (residents.state == 0)
        starts = np.where(is_extinct, SMALL * self.system.sizes, residents.state)
        return self._classified(starts, parameters)

    def _classified(self, starts: np.ndarray, parameters: np.ndarray) -> Residents:
        assert self.system
        system, count = self.system, len(starts)
        verdicts = classify(system, starts, parameters, self.schedule)
        is_loop = system.model.is_unforced_flow & (verdicts.regime == Regime.PERIODIC)
        residents = Residents(
            point=np.arange(count),
            regime=verdicts.regime,
            period=verdicts.period,
            duration=verdicts.duration,
            state=verdicts.state,
            doubt=np.zeros_like(starts),
            extent=_extents(system, verdicts, parameters),
            exponent=np.where(is_loop, verdicts.exponents[:, -1], verdicts.exponents[:, 0]),
            share=np.ones(count),
            status=verdicts.status,
        )
        residents.enter(~residents.is_settled, state=np.nan, exponent=np.nan)
        if is_loop.any():
            timed, rows = over_durations(
                finer(system), parameters[is_loop], _OFF_SECTION * verdicts.duration[is_loop]
            )
            residents.enter(is_loop, state=timed.advance(verdicts.state[is_loop], rows).states)
        # Newton's method magnifies the solver's error by the inverse of the margin of stability.
        margin = np.abs(np.expm1(np.fmin(_stretch(system, residents), 1)))
        margin = np.where(margin > neutral_band(system), margin, 1.0)
        sizes = Metric.of(system).sizes(residents.state) * (residents.state != 0)
        return replace(residents, doubt=finer(system).accuracy / margin[:, None] * sizes)


def _lone(model: Model, count: int) -> Residents:
    regime = Regime.EQUILIBRIUM if model.is_unforced_flow else Regime.PERIODIC
    none = np.empty((count, 0))
    return Residents(
        point=np.arange(count),
        regime=np.full(count, regime, np.int8),
        period=np.full(count, regime == Regime.PERIODIC, np.int32),
        duration=np.full(count, np.nan),
        state=none,
        doubt=none,
        extent=none,
        exponent=np.full(count, np.nan),
        share=np.ones(count),
        status=np.zeros(count, np.int8),
    )


def _stretch(system: System, residents: Residents) -> np.ndarray:
    """Return the logarithm of a cycle's leading multiplier; at rest, that over an interval."""
    return residents.exponent * np.nan_to_num(residents.duration, nan=system.interval)


def _sides(system: System, residents: Residents) -> np.ndarray:
    """Return 1 for a cycle that repels, 0 for one that is neutral, and -1 for any other row."""
    stretch, band = _stretch(system, residents), neutral_band(system)
    sides = np.where(np.abs(stretch) <= band, 0, np.sign(stretch))
    return np.where(np.isin(residents.regime, REPEATING), sides, -1)


def _extents(system: System, verdicts: Verdicts, parameters: np.ndarray) -> np.ndarray:
    """Return the extents of the strobe samples, which don't depend on where a cycle is entered."""
    turns, is_aperiodic = system.model.turns, np.isin(verdicts.regime, APERIODIC)
    extents = np.tile(observables(verdicts.state, turns), 2)
    lengths = np.where(is_aperiodic, _EXTENT_POINTS, verdicts.period)
    if system.model.is_unforced_flow:
        loops, lengths = verdicts.period > 0, lengths * is_aperiodic
        extents[loops] = (np.hstack([verdicts.minimum, verdicts.maximum]) * np.tile(turns == 0, 2))[
            loops
        ]
    for length in np.unique(lengths[lengths > 1]).tolist():
        rows = lengths == length
        path = system.trace(verdicts.state[rows], parameters[rows], length).states
        path = observables(path, turns)
        extents[rows] = np.hstack([path.min(axis=1), path.max(axis=1)])
    return extents / np.tile(system.sizes, 2)


def _merged(
    system: System, found: Residents, parameters: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Return (point, start): how many of the starts that count end on the set first found there."""
    (count, k), n = counts.shape, system.dimension
    hits, left, every = np.zeros((count, k), int), counts.copy(), np.arange(count * k)
    extents = found.extent.reshape(count, k, 2 * n)
    periods = np.where(np.isin(found.regime, APERIODIC), -1, found.period).reshape(count, k)
    while len(points := np.flatnonzero(left.any(axis=1))):
        first = left[points].argmax(axis=1)
        own, period = extents[points, first][:, None], periods[points, first][:, None]
        spans = np.tile(own[..., n:] - own[..., :n], 2)
        reach = _SAME_CYCLE * np.maximum(np.abs(own), 1)
        reach += _SAME_EXTENT * spans * (period[..., None] < 0)
        is_alike = left[points] & (periods[points] == period)
        is_same = is_alike & (np.abs(extents[points] - own) <= reach).all(axis=2)
        is_same[np.arange(len(points)), first] = True
        is_open = is_alike & ~is_same & (period < 0)
        for row in np.flatnonzero(is_open.any(axis=1)):
            starts = every.reshape(count, k)[points[row]]
            others = found.state[starts[is_open[row]]]
            is_same[row, is_open[row]] = _on_cloud(
                system, found.state[starts[first[row]]], others, parameters[starts[0]]
            )
        hits[points, first] = is_same.sum(axis=1)
        left[points] &= ~is_same
    return hits


def _on_cloud(
    system: System, state: np.ndarray, others: np.ndarray, parameters: np.ndarray
) -> np.ndarray:
    """Tell which other orbits run through the neighbourhood of an aperiodic one."""
    cloud = wrapped(system.trace(state[None], parameters, _CLOUD_POINTS).states[0], system.model)
    if not np.isfinite(cloud).all():
        return np.zeros(len(others), bool)
    paths = wrapped(system.trace(others, parameters, _EXTENT_POINTS).states, system.model)
    around = Neighbourhood(cloud, Metric.of(system), cloud=True)
    return np.array([around.coverage(path, LOOSE) >= SHARED for path in paths])
