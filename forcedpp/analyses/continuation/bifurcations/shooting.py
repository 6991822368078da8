"""Multiple shooting: a cycle as the solution of F(x_j) = x_{j+1} at all its nodes."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from forcedpp.analyses.compiled import strided
from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import Path
from forcedpp.analyses.continuation.bifurcations.records import Mesh
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.phase_space.faces import on_face
from forcedpp.analyses.phase_space.flows import right_sides
from forcedpp.analyses.phase_space.lenient import UNTOUCHED
from forcedpp.analyses.phase_space.metric import nearest_turn
from forcedpp.kernels.system import REST_OF_LAP, Gradient, Jet, Span, System

# A change of all states by a factor e counts as this share of the window.
_GAIN = 0.2
# The knee of a population, and of any other state, as a share of its size.
_POPULATION_KNEE, _KNEE = 0.05, 0.5
# A population whose peak is below this share of its size is rounding noise round zero.
_ABSENT = 1e-10
# Samples in a period, to see whether a population that is low at the nodes peaks between them.
_PEAK_SAMPLES = 8
# Shifts are fractions of a period, with no larger denominator.
_FINEST_SHIFT = 2**20

Derivatives = TypeVar("Derivatives", Jet, Gradient)


class Shooting:
    """The cycles on one mesh. `sides` holds a map's switches, which makes the map smooth."""

    def __init__(self, study: Study, mesh: Mesh, sides: np.ndarray | None = None) -> None:
        self.study, self.mesh, self.sides = study, mesh, sides
        self.period, self.pieces, self.window = mesh.period, mesh.pieces, study.window
        self.is_return_map = study.euler is not None and mesh.period > 0
        self._plain = study.returning(mesh.section) if self.is_return_map else study.system
        if study.euler and not mesh.period:
            self._plain = study.euler
        self.system = study.adapted(self._plain, mesh.shift, mesh.touch or None)
        self.nodes = max(mesh.period * mesh.pieces, 1)
        self.dimension = n = self.system.dimension
        self.size = self.nodes * n
        self.place = slice(self.size, self.size + self.window.dimension)
        self.gain = _GAIN / self.nodes**0.5
        self.width = n + self.window.dimension  # of a segment's Jacobian

    def ticks(self, parts: int) -> np.ndarray:
        """Return when each segment of a period starts and the last ends, in such parts of it."""
        return np.arange(self.pieces + 1) * parts // self.pieces

    @cached_property
    def span(self) -> Span:
        parts = self.study.steps or self.pieces
        ticks, own = self.ticks(parts), (np.arange(self.nodes) % self.pieces)[:, None]
        return Span(np.diff(ticks)[own], ticks[own], parts)

    @property
    def timed(self) -> System:
        """An unforced flow's map over a time that is given as a last parameter."""
        return self.study.adapted(self.study.timed, 0.0, self.mesh.touch or None)

    @property
    def watching(self) -> System:
        """The system with an event at each turning point before a threshold."""
        return self.study.adapted(self._plain, self.mesh.shift, self.mesh.touch)

    def reaching(self, mesh: Mesh) -> tuple[np.ndarray, Span]:
        """Return the last node before each of another mesh's, and the span from there to it."""
        later = Fraction(mesh.shift - self.mesh.shift).limit_denominator(_FINEST_SHIFT)
        parts = self.study.steps or math.lcm(self.pieces, mesh.pieces, later.denominator)
        olds, news = self.ticks(parts)[:-1], self.on(mesh).ticks(parts)[:-1] + int(later * parts)
        laps, news = np.divmod(news + parts * np.arange(mesh.period)[:, None], parts)
        before = np.searchsorted(olds, news.ravel(), "right") - 1
        sources = (before + laps.ravel() * self.pieces) % self.nodes
        return sources, Span(news.ravel() - olds[before], olds[before], parts)

    def holding(self, sides: np.ndarray | None) -> "Shooting":
        return Shooting(self.study, self.mesh, sides)

    def on(self, mesh: Mesh) -> "Shooting":
        return Shooting(self.study, mesh, self.sides)

    @cached_property
    def fine(self) -> "Shooting":
        return Shooting(self.study.fine, self.mesh, self.sides)

    @cached_property
    def coarse(self) -> "Shooting":
        return Shooting(self.study.coarse, self.mesh, self.sides)

    @cached_property
    def guiding(self) -> "Shooting":
        return Shooting(self.study.guiding, self.mesh, self.sides)

    def lap_starts(self, values: np.ndarray) -> np.ndarray:
        return self.cycles(values)[..., :: self.pieces, :]

    def strobes(self, values: np.ndarray) -> np.ndarray:
        """Return the states at t = 0 of each period, or on the section."""
        if not self.mesh.shift:
            return self.lap_starts(values)
        sources, span = self.reaching(Mesh(self.period))
        nodes, parameters = self.cycles(values)[..., sources, :], self.parameters(values)
        none = np.empty((*nodes.shape[:-1], 0, self.dimension))
        return self.system.jet(nodes, parameters[..., None, :], none, (), span).terms[..., 0, :]

    def cycles(self, values: np.ndarray) -> np.ndarray:
        return values[..., : self.size].reshape(*values.shape[:-1], self.nodes, self.dimension)

    def parameters(self, values: np.ndarray) -> np.ndarray:
        return self.window.parameters(values[..., self.place])

    def from_edge(self, values: np.ndarray) -> float:
        """Return how far one point is from the nearest edge of the window."""
        return float(0.5 - np.abs(values[self.place] - 0.5).max())

    def axis_across(self, point: Path) -> int:
        """Return the axis of the window that is most nearly at right angles to a curve."""
        return int(np.abs(point.tangents[0, self.place]).argmin())

    def later(self, periods: int | np.ndarray) -> np.ndarray:
        """Return for each state at a node the position of the same, so many periods later."""
        return (np.arange(self.size) + periods * self.pieces * self.dimension) % self.size

    def shifted(self, values: np.ndarray, periods: int | np.ndarray) -> np.ndarray:
        """Return the same cycles, each started so many periods later."""
        shifted, rows = values.copy(), np.arange(len(values))[:, None]
        shifted[:, : self.size] = values[rows, self.later(np.reshape(periods, (-1, 1)))]
        return shifted

    def on_turn_of(self, values: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Return the values with each angle at a node on the turn that it has in the others."""
        if not self.system.model.angles:
            return values
        moved, turns = values.copy(), np.tile(self.study.metric.turns, self.nodes)
        states = np.s_[..., : self.size]
        moved[states] = nearest_turn(values[states], others[states], turns)
        return moved

    def chart(self, values: np.ndarray) -> Chart:
        """Return a chart for each row, in which a population's knees follow its ups and downs."""
        knees, study = np.empty((len(values), self.size)), self.study
        _knees(values, self._peaks(values), study.scales, study.metric.populations, knees)
        return Chart(knees, self.gain)

    def snapped(self, values: np.ndarray, below: float = _ABSENT) -> np.ndarray:
        """Return the values with the populations that are all but absent set to zero."""
        gone = self.study.metric.populations & (
            self._peaks(values, below) < below * self.study.scales
        )
        gone = on_face(self.study.system, self.parameters(values), self.cycles(values)[:, 0], gone)
        snapped = values.copy()
        snapped[:, : self.size][np.tile(gone, self.nodes)] = 0
        return snapped

    def absent(self, values: np.ndarray) -> np.ndarray:
        """Tell which of the states at the nodes belong to a population that is exactly zero."""
        is_absent = self.study.metric.populations & ~self.cycles(values).any(axis=1)
        return np.tile(self.system.model.with_steady_past(is_absent), self.nodes)

    def _peaks(self, values: np.ndarray, low: float = _POPULATION_KNEE) -> np.ndarray:
        """Look between the nodes too, for a population below this share of its size at them."""
        peaks, is_low = np.zeros((len(values), self.dimension)), np.zeros(len(values), bool)
        study = self.study
        has_low = _peaks_at_nodes(
            self.cycles(values), low * study.scales, study.metric.populations, peaks, is_low
        )
        is_forced_flow = self.system.model.kind == "flow" and not self.is_return_map
        if has_low and is_forced_flow and self.pieces < _PEAK_SAMPLES:
            chosen, records = values[is_low], _PEAK_SAMPLES * self.period
            path = self.system.trace(
                self.cycles(chosen)[:, 0], self.parameters(chosen), records, 1, _PEAK_SAMPLES
            )
            peaks[is_low] = np.fmax(peaks[is_low], np.fmax.reduce(np.abs(path.states), axis=1))
        return peaks

    def jet(self, values: np.ndarray, directions: np.ndarray, parameters: np.ndarray) -> Jet:
        """Return the jets along (B, nodes, lanes, order, states + varied) directions."""
        return self._by_segment(System.jet, self.cycles(values), directions, parameters)

    def gradient(
        self, values: np.ndarray, directions: np.ndarray, parameters: np.ndarray
    ) -> Gradient:
        """Return the derivatives of those jets by each segment's start and by the parameters."""
        return self._by_segment(System.gradient, self.cycles(values), directions, parameters)

    def touches(self, values: np.ndarray, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the level of each segment's closest touch, and the gradient of that level."""
        (count, nodes, n), shift, touch = (
            self.cycles(values).shape,
            self.mesh.shift,
            self.mesh.touch,
        )
        states = np.append(self.cycles(values), np.full((count, nodes, 1), UNTOUCHED), axis=2)
        maps = [self._plain, self.study.timed] if self.mesh.step else [self._plain]
        recording = [self.study.adapted(each, shift, touch, True) for each in maps]
        none = np.empty((count, nodes, 1, 0, self.width + 1))
        found = self._by_segment(System.gradient, states, none, parameters, recording)
        return found.states[:, :, 0, n], np.delete(found.slopes[:, :, 0, :, n], n, axis=2)

    def _by_segment(
        self,
        derive: Callable[..., Derivatives],
        nodes: np.ndarray,
        directions: np.ndarray,
        parameters: np.ndarray,
        maps: Sequence[System] = (),
    ) -> Derivatives:
        """`maps` stand in for the `system`, and for the `timed` one."""
        states, parameters = nodes[:, :, None], parameters[:, None, None]
        system = maps[0] if maps else self.system
        free = self.window.free if directions.shape[-1] > system.dimension else ()
        if not (self.is_return_map and self.pieces > 1):
            sides = None if self.sides is None else self.sides[:, None]
            return derive(system, states, parameters, directions, free, self.span, sides)
        inside = maps[1] if maps else self.timed
        is_last = np.arange(self.nodes) % self.pieces == self.pieces - 1
        timed = np.append(parameters, np.full((len(states), 1, 1, 1), self.mesh.step), axis=3)
        inner = derive(inside, states[:, ~is_last], timed, directions[:, ~is_last], free)
        last = derive(
            system, states[:, is_last], parameters, directions[:, is_last], free, REST_OF_LAP
        )
        order = is_last.argsort(stable=True).argsort()
        pairs = zip(vars(inner).values(), vars(last).values(), strict=True)
        return type(last)(*(np.hstack(pair)[:, order] for pair in pairs))

    def images(self, values: np.ndarray) -> Jet:
        none = np.empty((len(values), self.nodes, 1, 0, self.dimension))
        return self.jet(values, none, self.parameters(values))

    def durations(self, values: np.ndarray) -> np.ndarray:
        """Return the time that a limit cycle takes, and NaN for anything else."""
        if not self.is_return_map:
            return np.full(len(values), np.nan)
        return self.images(values).times.sum(axis=(1, 2))

    def velocities(self, values: np.ndarray) -> np.ndarray:
        """Return a flow's right-hand side at the first node."""
        first = self.cycles(values)[:, 0]
        return right_sides(self.system, self.parameters(values), first)

    def natural_sides(self, values: np.ndarray) -> np.ndarray | None:
        """Return the sides, (nodes, switches), on which one cycle lies."""
        if not self.system.switch_count:
            return None
        return self.holding(None).images(values[None]).sides[0, :, 0]

    def clearances(self, values: np.ndarray) -> np.ndarray:
        """Return how far each switch is from leaving its held side, (B, 2, nodes · switches).

        The middle axis is for leaving it downwards and upwards.
        """
        assert self.sides is not None
        levels = self.images(values).switches.reshape(len(values), *self.sides.shape)
        levels = levels / self.study.switch_sizes
        floor, on = self.system.switch_is_floor, self.sides > 0
        down = np.where(floor, levels - self.sides, np.where(on, levels, np.inf))
        up = np.where(floor, self.sides + 1 - levels, np.where(on, np.inf, -levels))
        both = np.stack([down, up], axis=1).reshape(len(values), 2, -1)
        return np.where(np.isnan(both), np.inf, both)


@strided
def _peaks_at_nodes(
    cycles: np.ndarray,
    lows: np.ndarray,
    populations: np.ndarray,
    peaks: np.ndarray,
    is_low: np.ndarray,
) -> bool:
    """Mark the cycles with a population that is present but low. Tell if any is."""
    has_low = False
    for b in range(len(cycles)):
        for i in range(len(lows)):
            for j in range(cycles.shape[1]):
                peaks[b, i] = np.maximum(peaks[b, i], abs(cycles[b, j, i]))
            if populations[i] and 0 < peaks[b, i] < lows[i]:
                has_low = is_low[b] = True
    return has_low


@strided
def _knees(
    values: np.ndarray,
    peaks: np.ndarray,
    scales: np.ndarray,
    populations: np.ndarray,
    knees: np.ndarray,
) -> None:
    for b in range(len(knees)):
        for at in range(knees.shape[1]):
            i, size = at % len(scales), abs(values[b, at])
            shape = size / peaks[b, i] if size > 0 else 1.0
            knees[b, at] = scales[i] * (_POPULATION_KNEE * shape if populations[i] else _KNEE)
