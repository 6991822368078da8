"""Cycles cut into pieces that are even in time, and what those show of the slowest Floquet mode.

In: a point of each cycle. Out: the mode's growth and its swings in a lap, and whether the pieces
were short enough to tell. Populations count by their logarithms. Arrays have the axes of
`floquet_modes`, which does the algebra.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forcedpp.analyses.cycles.floquet_modes import Modes, along_isochrons, squares, times
from forcedpp.analyses.cycles.spectrum import neutral_band
from forcedpp.analyses.phase_space.conservation import Elimination
from forcedpp.analyses.phase_space.flows import jacobians, off_events, over_durations, right_sides
from forcedpp.analyses.phase_space.laps import closes
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.kernels.columns import Columns, taken
from forcedpp.kernels.system import Span, System

# A mode is sampled too coarsely if it moves by over half a turn in over this share of the pieces.
# A sine that is fast enough to pass for a slow one does so in over half of them.
_HASTY = 1 / 4


@dataclass(frozen=True)
class Laps(Columns):
    """A row for each cycle, as the analysis that found it knows it."""

    state: np.ndarray
    parameters: np.ndarray
    period: np.ndarray  # in periods of the map, or in returns
    duration: np.ndarray
    is_stable: np.ndarray
    exponent: np.ndarray  # the leading one, but for that of a limit cycle's phase
    error: np.ndarray  # of that


@dataclass(frozen=True)
class Reading:
    growth: np.ndarray  # the logarithm of the multiplier's modulus
    swings: np.ndarray  # NaN if another mode decays as slowly
    is_resolved: np.ndarray


def are_conserved(sums: Elimination, changes: np.ndarray) -> np.ndarray:
    """Tell for each cycle whether these changes (n, n, pieces, cycles) leave the sums alone."""
    weights, sizes = sums.weights[:, :, None, None], sums.whole.sizes[:, None, None]
    moved = np.abs(times(weights, changes * sizes))
    terms = times(np.abs(weights), np.abs(changes) * sizes) + np.abs(weights) * sizes
    allowed = neutral_band(sums.whole) * terms.max(axis=1, keepdims=True)
    return (moved <= allowed).all(axis=(0, 1, 2))


class Sampled:
    """Cycles of rising period, with so many `pieces` to each period and `room` for all of them."""

    def __init__(
        self, system: System, laps: Laps, pieces: int, room: int, sums: Elimination | None
    ) -> None:
        self.system, self.laps, self.sums = system, laps, sums
        self.lengths, self.kept = laps.period * pieces, sums.reduction.kept if sums else slice(None)
        self.step, positions = laps.duration / self.lengths, np.arange(room)[:, None]
        self.is_piece, self.phases = positions < self.lengths, positions % pieces
        timed, first, parameters = system, laps.state, laps.parameters
        if system.model.is_unforced_flow:
            first = off_events(system, first, parameters, laps.duration / laps.period)
            timed, parameters = over_durations(system, parameters, laps.duration / laps.period)
        # Each state's values lie together in memory. The padding repeats the first node.
        nodes = np.ascontiguousarray(first.T)[:, None].repeat(room, axis=1)
        if room > 1:
            later = timed.trace(first, parameters, self.lengths - 1, 1, pieces).states.T
            reached = slice(1, 1 + later.shape[1])
            np.copyto(nodes[:, reached], later, where=self.is_piece[reached])
        self.nodes = nodes.transpose(1, 2, 0)
        self.sizes = Metric.of(system).sizes(self.nodes).transpose(2, 0, 1)[self.kept]
        self.images, self.factors = self._linearised(timed, parameters, pieces)

    def _linearised(
        self, timed: System, parameters: np.ndarray, pieces: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the end of each piece in one list, and the Jacobians with their padding."""
        (room, count, n), chosen = self.nodes.shape, np.flatnonzero(self.is_piece)
        positions, cycles = np.divmod(chosen, count)
        states = self.nodes.reshape(-1, n).T.take(chosen, axis=1).T
        span = Span(1, positions % pieces if pieces > 1 else 0, pieces)
        found = timed.linearise(states, taken(parameters, cycles), span=span)
        factors = np.eye(n)[..., None].repeat(room * count, axis=2)
        for i, j in np.ndindex(n, n):
            factors[i, j][chosen] = found.jacobian[:, i, j]
        return found.states, factors.reshape(n, n, room, count)

    def closes(self) -> np.ndarray:
        """Tell which orbits have come back. A sensitive one may leave its cycle within a lap."""
        places = self.is_piece.cumsum().reshape(self.is_piece.shape) - 1
        ends = self.images[places[self.lengths - 1, np.arange(len(self.lengths))]]
        return closes(self.system, self.nodes[0], ends - self.nodes[0])

    def reading(self, expected: np.ndarray) -> Reading:
        """The growth that is `expected` is taken out first, so that nothing underflows."""
        system, sizes = self.system, self.sizes
        factors = self._on_level(self.factors) * sizes
        factors /= np.roll(sizes, -1, axis=1)[:, None]
        if system.model.is_unforced_flow:
            factors = along_isochrons(factors, self._velocities)
        factors *= np.where(self.is_piece, np.exp(-expected / self.lengths), 1.0)
        modes, is_resolved = Modes(factors, self.lengths), np.ones(len(expected), bool)
        growth = expected + modes.logarithms.real
        if self.sums:
            identity = np.eye(system.dimension)[..., None, None]
            growth[~are_conserved(self.sums, self.factors - identity)] = 0.0
        if len(self.nodes) == 1:  # a fixed point of a map has no alias
            swings = np.abs(modes.logarithms.imag) / (2 * np.pi)
        else:
            harmonics = modes.harmonics()
            swings = harmonics.dominant()
            if system.model.kind == "flow":
                is_resolved = harmonics.is_clear(swings) & self._is_slow(modes, growth)
        return Reading(growth, np.where(modes.is_alone, swings, np.nan), is_resolved)

    def _is_slow(self, modes: Modes, growth: np.ndarray) -> np.ndarray:
        """Tell where a flow's mode turns little in most pieces. Its samples can't show that."""
        system, shapes, sizes = self.system, modes.shapes, self.sizes
        matrices = jacobians(system, self.laps.parameters, self.nodes, self.phases * self.step)
        matrices = self._on_level(np.ascontiguousarray(matrices.transpose(2, 3, 0, 1)))
        rates = times(matrices, (shapes * sizes)[:, None])[:, 0] * (self.step / sizes)
        steady = growth / self.lengths
        if (is_relative := system.populations[self.kept, None, None]).any():
            steady = steady + is_relative * self._velocities * self.step
        totals = modes.powers.sum(axis=1)
        usual = np.maximum(modes.powers, (totals / self.lengths)[:, None])
        is_hasty = ~(squares(rates - steady * shapes) <= np.pi**2 * usual)
        return (modes.weights * totals * is_hasty.sum(axis=1)).sum(axis=0) < _HASTY * self.lengths

    @cached_property
    def _velocities(self) -> np.ndarray:
        rates = right_sides(self.system, self.laps.parameters, self.nodes, self.phases * self.step)
        return np.ascontiguousarray(rates.transpose(2, 0, 1))[self.kept] / self.sizes

    def _on_level(self, matrices: np.ndarray) -> np.ndarray:
        """Return what the matrices do to changes of the kept states that leave the sums alone."""
        if self.sums is None:
            return matrices
        rows, weights = matrices[self.kept], self.sums.weights[:, self.kept, None, None]
        return rows[:, self.kept] - times(rows[:, self.sums.reduction.passive], weights)
