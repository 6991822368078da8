"""How orbits near a stable cycle or equilibrium return to it: the slowest mode's decay and swing.

In: a point of each cycle, and its leading Lyapunov exponent. Out: `Transients`. The period is that
of the Floquet mode's dominant harmonic. A map's mode is followed step by step, and a flow's on
finer and finer pieces until it is resolved. The pieces give the decay a second time, which checks
the exponent. A limit cycle's phase and a conserved sum never return, and are no modes.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from forcedpp.analyses.cycles.floquet import eigenvalues
from forcedpp.analyses.cycles.mode_sampling import Laps, Sampled, are_conserved
from forcedpp.analyses.cycles.spectrum import SAFETY, neutral_band
from forcedpp.analyses.phase_space.conservation import Elimination
from forcedpp.analyses.phase_space.flows import jacobians
from forcedpp.analyses.phase_space.histories import fastest_decay
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.kernels.columns import Columns, shares_of
from forcedpp.kernels.layout import SMALLEST_TERM
from forcedpp.kernels.system import System

# The pieces of a flow's period that are tried in turn. Nearly all cycles need one of the first two.
_CUTS = (8, 16, 32, 128, 512, 2048, 8192)
# The Jacobians of a batch have about so many entries, which stay in the processor's cache. Those of
# one cycle may have the second number.
_BATCH_ENTRIES, _MOST_ENTRIES = 2**17, 2**23
# Two calculations of a lap's decay agree to this share. One that has missed the mode is off by far
# more.
_AGREEMENT = 1e-3


class TransientKind(IntEnum):
    NONE = 0  # there is no stable cycle
    MONOTONE = 1
    OSCILLATING = 2
    UNDECIDED = 3

    @property
    def label(self) -> str:
        return self.name.lower() if self else ""


@dataclass(frozen=True)
class Transients(Columns):
    """A row for each cycle, in model time. What does not apply, or is undecided, is NaN."""

    damping_time: np.ndarray
    transient_period: np.ndarray
    transient_kind: np.ndarray

    @classmethod
    def of(cls, is_stable: np.ndarray, rates: np.ndarray, frequencies: np.ndarray) -> Transients:
        """A frequency of 0 is that of a monotone mode."""
        kinds = TransientKind.MONOTONE + (frequencies > 0)
        kinds = np.where(np.isnan(frequencies), TransientKind.UNDECIDED, kinds) * is_stable
        return cls(
            -1 / np.where(is_stable, rates, np.nan),
            1 / np.where(is_stable & (frequencies > 0), frequencies, np.nan),
            kinds.astype(np.int8),
        )

    @classmethod
    def none(cls, count: int) -> Transients:
        return cls(np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, np.int8))


def of_equilibria(
    system: System, parameters: np.ndarray, points: np.ndarray, errors: np.ndarray, metric: Metric
) -> Transients:
    """Return the transients of an unforced flow, from the eigenvalues, which have no alias."""
    values, blurs = eigenvalues(system, parameters, points, errors, metric)
    least = neutral_band(system) / system.time_scale
    rows = np.flatnonzero(np.abs(values[:, 0].real) <= np.fmax(blurs[:, 0], least))
    if len(rows) and (sums := _sums(system)):
        matrices = jacobians(system, parameters[rows], points[rows]) * system.time_scale
        rows = rows[are_conserved(sums, matrices.transpose(1, 2, 0)[:, :, None])]
        for each in (values, blurs):  # the sums' eigenvalues of 0 are the first
            each[rows] = np.roll(each[rows], -len(sums.weights), axis=1)
    rates, speeds = values.real, np.where(np.abs(values.imag) > blurs, np.abs(values.imag), 0.0)
    margins = blurs + blurs[:, :1]
    is_as_slow = np.abs(rates - rates[:, :1]) <= margins
    has_rival = (is_as_slow & (np.abs(speeds - speeds[:, :1]) > margins)).any(axis=1)
    is_stable = rates[:, 0] < -np.fmax(blurs[:, 0], least)
    frequencies = np.where(has_rival, np.nan, speeds[:, 0] / (2 * np.pi))
    return Transients.of(is_stable, *_resolved(system, parameters, rates[:, 0], frequencies))


def of_cycles(system: System, laps: Laps) -> Transients:
    """Return the transients of a map's cycles, a forced flow's, or an unforced flow's."""
    model, search = system.model, _Search(system, laps)
    with np.errstate(all="ignore"):
        # What is gone at once does not swing, and nor do orbits on a line, which can't cross.
        is_on_a_line = model.kind == "flow" and system.dimension == 1 and not model.events
        is_monotone = search.is_known & (np.isneginf(laps.exponent) | is_on_a_line)
        search.swings[is_monotone] = 0.0
        search.run(laps.is_stable & ~is_monotone, None)
        margin = np.maximum(laps.error, neutral_band(system) / laps.duration)
        is_neutral = ~laps.is_stable & (np.abs(laps.exponent) <= margin)
        if is_neutral.any() and (sums := _sums(system)):
            search.run(is_neutral, sums)
        growth, swings = search.growth, search.swings
        # Noise splits a double multiplier, as of critical damping, by its square root.
        swings[2 * np.pi * swings < np.sqrt(system.noise) * -growth] = 0.0
        is_stable = laps.is_stable | (growth < 0)
        modes = growth / laps.duration, swings / laps.duration
        return Transients.of(is_stable, *_resolved(system, laps.parameters, *modes))


def _resolved(
    system: System, parameters: np.ndarray, rates: np.ndarray, frequencies: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Leave undecided a mode that may be one of a history's series, and not the model's."""
    if not system.model.is_delayed_flow:
        return rates, frequencies
    is_spurious = rates < -fastest_decay(system.model, parameters)
    return np.where(is_spurious, np.nan, rates), np.where(is_spurious, np.nan, frequencies)


def _sums(system: System) -> Elimination | None:
    """They are sought at the model's own values, so that no batch has a say."""
    return Elimination.of(system, np.array([system.model.values], float), [])


class _Search:
    """Each mode's log `growth` and its `swings` in a lap, as far as they have been found."""

    def __init__(self, system: System, laps: Laps) -> None:
        self.system, self.laps, self.is_map = system, laps, system.model.kind == "map"
        self.is_known = laps.is_stable & (laps.error < -laps.exponent)
        self.given = laps.exponent * laps.duration
        self.growth = np.where(self.is_known, self.given, np.nan)
        self.swings, self._former = np.full((2, len(self.growth)), np.nan)

    def run(self, wanted: np.ndarray, sums: Elimination | None) -> None:
        """With `sums`, the modes are those that leave them alone."""
        system, laps = self.system, self.laps
        left = wanted & (self.is_known | bool(sums) | (not self.is_map))
        for pieces, rows in self._cuts(left):
            for some, room in _batches(rows, laps.period[rows] * pieces, system.dimension):
                left[some] = ~self._enter(some, Sampled(system, laps[some], pieces, room, sums))

    def _cuts(self, left: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the pieces of a period, and the rows to try them on. `left` changes meanwhile."""
        if self.is_map:
            steps = np.rint(self.laps.duration / self.laps.period)
            for pieces in np.unique(steps[left]).tolist():
                yield int(pieces), np.flatnonzero(left & (steps == pieces))
            return
        for pieces in _CUTS:
            if left.any():
                yield pieces, np.flatnonzero(left & _is_kept(self.given, self.laps.period * pieces))

    def _enter(self, rows: np.ndarray, sampled: Sampled) -> np.ndarray:
        """Take what these pieces show. Return where finer ones would show no more."""
        laps, given, band = sampled.laps, self.given[rows], neutral_band(self.system)
        found = sampled.reading(given)
        growth = found.growth
        slack = SAFETY * laps.error * laps.duration + _AGREEMENT * np.minimum(-given, 1) + band
        agrees = self.is_known[rows] & (np.abs(growth - given) <= slack)
        if self.is_map:
            repeats = np.full(len(rows), bool(sampled.sums))
        else:
            repeats = np.abs(growth - self._former[rows]) <= _AGREEMENT * np.abs(growth) + band
            self._former[rows] = growth
        stands = repeats & ~agrees & (growth < -band)
        if stands.any():
            stands &= sampled.closes() & (self.is_map | _is_kept(growth, sampled.lengths))
        is_tested = stands | agrees | (np.isfinite(growth) & (not self.is_map))
        tested = np.where(agrees, given, np.where(stands, growth, np.nan))
        self.growth[rows] = np.where(is_tested, tested, self.growth[rows])
        is_read = (agrees | stands) & found.is_resolved
        self.swings[rows] = np.where(is_read, found.swings, np.nan)
        return is_read | (repeats & ~(agrees | stands))


def _is_kept(growth: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Tell where each of a flow's pieces leaves enough of the mode for the solver to control."""
    return growth > np.log(SMALLEST_TERM) * lengths


def _batches(rows: np.ndarray, lengths: np.ndarray, n: int) -> Iterator[tuple[np.ndarray, int]]:
    """Yield rows by rising length, with the power of 2 that holds their pieces."""
    order = np.argsort(lengths, kind="stable")
    rows, lengths, room = rows[order], lengths[order], 1
    while len(rows) and room * n * n <= _MOST_ENTRIES:
        count = np.searchsorted(lengths, room, "right")
        for some in shares_of(rows[:count], max(_BATCH_ENTRIES // (room * n * n), 1)):
            yield some, room
        rows, lengths, room = rows[count:], lengths[count:], 2 * room
