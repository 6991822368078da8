"""A state that follows others on a slice through the phase space."""

from dataclasses import dataclass

import numpy as np

from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import Node


@dataclass(frozen=True)
class Tie:
    """A state that is a formula in untied ones. Rounding may not take it below `least`."""

    index: int
    formula: Node
    least: float

    def at(self, states: np.ndarray) -> np.ndarray:
        return np.maximum(evaluate([self.formula], states=states)[..., 0], self.least)
