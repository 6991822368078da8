"""A circle as a curve in state space, and the map along it in the circle's coordinates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forcedpp.analyses.circles import fourier
from forcedpp.analyses.circles.records import Circle, Form
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.phase_space.metric import nearest_turn
from forcedpp.kernels.system import System

# The diffusion of the phase, in squares of the spacing of the nodes. It damps the last harmonic
# fully, and yet moves no point by more than about that spacing. At a kink it would stir up the
# last harmonics, which are then far from negligible.
_DIFFUSION, _DIFFUSION_WITH_KINK = 0.25, 0.03


@dataclass(frozen=True)
class Lap:
    """The `period` steps of the map from some points. Derivatives are in relative terms."""

    states: np.ndarray  # (period + 1, points, states)
    jacobians: np.ndarray  # (period, points, states, states + 1): the last column is by the place
    times: np.ndarray


@dataclass(frozen=True)
class Embedding:
    study: Study
    form: Form

    @cached_property
    def system(self) -> System:
        study = self.study
        return study.returning(self.form.section) if study.euler else study.system

    @cached_property
    def lap_gain(self) -> np.ndarray:
        """What each coordinate gains in a lap of the circle, as a column."""
        return (self.form.winding / self.study.scales)[self.form.present, None]

    @cached_property
    def turns(self) -> np.ndarray:
        return (self.study.metric.turns / self.study.scales)[self.form.present, None]

    def states(self, coordinates: np.ndarray) -> np.ndarray:
        """Return the states (points, states) at coordinates (present states, points)."""
        states = np.zeros((coordinates.shape[1], len(self.form.present)))
        states[:, self.form.present] = coordinates.T
        logarithmic = self.form.logarithmic
        return np.where(logarithmic, np.exp(states * logarithmic), states * self.study.scales)

    def coordinates(self, states: np.ndarray) -> np.ndarray:
        logarithms = np.log(np.where(self.form.logarithmic, states, 1.0))
        every = np.where(self.form.logarithmic, logarithms, states / self.study.scales)
        return every.T[self.form.present]

    def sizes(self, states: np.ndarray) -> np.ndarray:
        """Return the derivative of each state by its coordinate."""
        return np.where(self.form.logarithmic, states, self.study.scales)

    def curve(self, series: np.ndarray, count: int) -> np.ndarray:
        """Return the coordinates at so many even phases."""
        return fourier.sampled(series, count) + self.lap_gain * np.arange(count) / count

    def tangent(self, series: np.ndarray) -> np.ndarray:
        """Return the series of the derivative by the phase."""
        slopes = fourier.derivative(series)
        slopes[:, :1] += self.lap_gain
        return slopes

    def misses(
        self, states: np.ndarray, series: np.ndarray, phases: np.ndarray, waves: np.ndarray
    ) -> np.ndarray:
        """Return how far states are from a curve's points at these phases, with their `waves`."""
        targets = fourier.evaluated(series, waves) + self.lap_gain * phases
        return self.offsets(self.coordinates(states), targets)

    def offsets(self, coordinates: np.ndarray, others: np.ndarray) -> np.ndarray:
        return nearest_turn(coordinates - others, 0.0, self.turns)

    def lap(self, circle: Circle, count: int) -> Lap:
        window, place = self.study.window, np.array([circle.place])
        parameters, slope = window.parameters(place), window.slopes(place)
        states, jacobians = [self.states(self.curve(circle.series, count))], []
        times = np.zeros(count)
        for _ in range(self.form.period):
            step = self.system.linearise(states[-1], parameters, window.free)
            columns = np.column_stack([self.sizes(states[-1]), slope.repeat(count)])
            jacobians.append(step.jacobian * columns[:, None] / self.sizes(step.states)[..., None])
            states.append(step.states)
            times += step.times
        return Lap(np.array(states), np.array(jacobians), times)

    def has_kink(self, circle: Circle) -> bool:
        """Tell whether the circle, or an image of it, crosses a switch of a map."""
        if not self.system.switch_count:
            return False
        states = self.lap(circle, 4 * circle.series.shape[1]).states[:-1]
        parameters = self.study.window.parameters(np.array([circle.place]))
        none = np.empty((*states.shape[:2], 0, states.shape[2]))
        sides = self.system.jet(states, parameters, none).sides
        return bool((sides != sides[:, :1])[..., ~self.system.switch_is_floor].any())


@dataclass(frozen=True)
class PhaseDrift:
    """How the step of the phase differs from its mean: δ = ν K′·K″ / ⟨|K′|²⟩, at even phases.

    That is a weak diffusion, which evens out the spacing of the phases along the curve K.
    """

    slopes: np.ndarray
    bends: np.ndarray
    mean_square: float  # of the slopes
    weight: float  # ν over that

    @classmethod
    def of(cls, embedding: Embedding, circle: Circle, count: int) -> "PhaseDrift":
        tangent = embedding.tangent(circle.series)
        slopes, bends = fourier.sampled(np.array([tangent, fourier.derivative(tangent)]), count)
        mean_square = (slopes**2).sum() / count
        diffusion = _DIFFUSION_WITH_KINK if circle.has_kink else circle.diffusion * _DIFFUSION
        return cls(slopes, bends, mean_square, diffusion / tangent.shape[1] ** 2 / mean_square)

    @cached_property
    def values(self) -> np.ndarray:
        return self.weight * (self.slopes * self.bends).sum(axis=0)

    def images(self, shift: float) -> np.ndarray:
        """Return the phases to which the even ones are mapped."""
        return np.arange(len(self.values)) / len(self.values) + shift + self.values
