"""A model with everything resolved, and the axes along which a run varies it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import Node


@dataclass(frozen=True)
class Model:
    """Equations in the symbols `state(i)`, `parameter(j)` and `TIME`, with the forcing applied.

    A parameter that follows others has been replaced by its formula, so `parameters` are the
    independent ones. `start` and `period` are expressions in those.
    """

    kind: Literal["flow", "map"]
    states: tuple[str, ...]
    equations: tuple[Node, ...]
    parameters: tuple[str, ...]
    values: tuple[float, ...]
    start: tuple[Node, ...]
    period: Node | None = None  # None where nothing is forced
    region: tuple[tuple[float, float], ...] | None = None

    @property
    def is_unforced_flow(self) -> bool:
        return self.kind == "flow" and self.period is None

    def start_at(self, parameters: np.ndarray) -> np.ndarray:
        """Return the start for each row of parameters."""
        return evaluate(self.start, parameters)


@dataclass(frozen=True)
class Axis:
    """A varied parameter, or a varied start value, with its position among its kind."""

    name: str
    target: Literal["parameter", "start"]
    index: int
    low: float
    high: float
    values: np.ndarray  # the grid in the user's order
    logarithmic: bool = False


def points_on(
    model: Model, axes: tuple[Axis, ...], coordinates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the starts and the parameters at rows of coordinates, one column for each axis."""
    parameters = np.tile(np.array(model.values, float), (len(coordinates), 1))
    for column, axis in enumerate(axes):
        if axis.target == "parameter":
            parameters[:, axis.index] = coordinates[:, column]
    starts = model.start_at(parameters)
    for column, axis in enumerate(axes):
        if axis.target == "start":
            starts[:, axis.index] = coordinates[:, column]
    return starts, parameters
