"""The varied parameters, measured as shares of their ranges."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forcedpp.analyses.compiled import strided
from forcedpp.model.definition import Axis, Model


@dataclass(frozen=True)
class Window:
    """A box of parameters. A `place` is a point of it, with coordinates from 0 to 1."""

    base: np.ndarray  # all the model's parameters
    free: tuple[int, ...]
    low: np.ndarray
    high: np.ndarray
    logarithmic: np.ndarray

    @classmethod
    def of(cls, model: Model, axes: tuple[Axis, ...]) -> "Window":
        return cls(
            np.array(model.values, float),
            tuple(axis.index for axis in axes),
            np.array([min(axis.low, axis.high) for axis in axes], float),
            np.array([max(axis.low, axis.high) for axis in axes], float),
            np.array([axis.logarithmic for axis in axes]),
        )

    @property
    def dimension(self) -> int:
        return len(self.free)

    @cached_property
    def _logarithmic_axes(self) -> list[int]:
        return [axis for axis, is_so in enumerate(self.logarithmic.tolist()) if is_so]

    @cached_property
    def _ranges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        return np.array(self.free), self.low, self.high, self.logarithmic

    def varied(self, places: np.ndarray) -> np.ndarray:
        """Return the values of the varied parameters, exact on the edges."""
        return self.parameters(places)[..., self.free]

    def parameters(self, places: np.ndarray) -> np.ndarray:
        parameters = self.base[None].repeat(places.size // self.dimension, axis=0)
        _enter(places.reshape(-1, self.dimension), *self._ranges, parameters)
        return parameters.reshape(*places.shape[:-1], len(self.base))

    def slopes(self, places: np.ndarray) -> np.ndarray:
        """Return the derivative of each varied parameter by its share."""
        slopes = np.empty(places.shape)
        slopes[...] = self.high - self.low
        for axis in self._logarithmic_axes:
            span = np.log(self.high[axis] / self.low[axis])
            slopes[..., axis] = self.varied(places)[..., axis] * span
        return slopes

    def places(self, parameters: np.ndarray) -> np.ndarray:
        varied = parameters[..., self.free]
        places = (varied - self.low) / (self.high - self.low)
        for axis in self._logarithmic_axes:
            with np.errstate(all="ignore"):
                rise = np.log(varied[..., axis] / self.low[axis])
            places[..., axis] = rise / np.log(self.high[axis] / self.low[axis])
        return places

    def line(self, through: np.ndarray, axis: int) -> "Window":
        """Return the window of one parameter that passes through a place."""
        only = slice(axis, axis + 1)
        base = self.parameters(through)
        return Window(
            base, self.free[only], self.low[only], self.high[only], self.logarithmic[only]
        )

    def between(self, low: float, high: float) -> "Window":
        """Return the part of a line between two shares of it."""
        ends = self.varied(np.clip([[low], [high]], 0.0, 1.0))
        return replace(self, low=ends[0], high=ends[1])


@strided
def _enter(
    places: np.ndarray,
    free: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    logarithmic: np.ndarray,
    parameters: np.ndarray,
) -> None:
    for b in range(len(places)):
        for axis in range(len(free)):
            share = places[b, axis]
            if logarithmic[axis]:
                parameters[b, free[axis]] = low[axis] ** (1 - share) * high[axis] ** share
            else:
                parameters[b, free[axis]] = (1 - share) * low[axis] + share * high[axis]
