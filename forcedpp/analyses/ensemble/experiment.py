"""What an ensemble's runs are: the system, the points at which they start, and their steps."""

import math
from dataclasses import dataclass

import numpy as np

from forcedpp.kernels.columns import Columns
from forcedpp.kernels.ensemble.runs import Runs
from forcedpp.kernels.system import System

# Times that differ by this share of a run are one.
ROUNDING = 1e-12


@dataclass(frozen=True)
class RunPoints(Columns):
    """Points of `vary`. Runs take their point's starts in turn."""

    starts: np.ndarray  # (point, start, state)
    parameters: np.ndarray
    phases: np.ndarray  # the share of the period at which runs begin
    periods: np.ndarray  # in model time


@dataclass(frozen=True)
class Experiment:
    system: System
    time: float
    seed: int

    @property
    def is_noisy_flow(self) -> bool:
        model = self.system.model
        return model.kind == "flow" and bool(model.disturbances and model.disturbances.sources)

    def ends(self, points: RunPoints, pieces: int) -> np.ndarray:
        """Return where the runs end, in periods. What rounding has put beside a step is on it."""
        steps = (points.phases + self.time / points.periods) * pieces
        is_on = np.abs(steps - np.rint(steps)) <= ROUNDING * steps
        return np.where(is_on, np.rint(steps), steps) / pieces

    def steps(self, points: RunPoints, pieces: int) -> int:
        return math.ceil(float(self.ends(points, pieces).max()) * pieces * (1 - ROUNDING))

    def start(self, points: RunPoints, numbers: np.ndarray, pieces: int) -> Runs:
        """Return the runs of these numbers at the first point, then at the next, and so on."""
        count, chosen = len(numbers), numbers % points.starts.shape[1]
        states = points.starts[:, chosen].reshape(-1, points.starts.shape[2])
        states = np.pad(states, ((0, 0), (0, self.system.dimension - states.shape[1])))
        span = points.phases.repeat(count), self.ends(points, pieces).repeat(count)
        parameters, numbers = (
            points.parameters.repeat(count, 0),
            np.tile(numbers, len(points.phases)),
        )
        return Runs.start(self.system.solver, states, parameters, numbers, span, pieces, self.seed)


def stride_for(least: float, pieces: int) -> int:
    """Return the fewest steps, of at least so many, that divide a period or make whole ones."""
    if least >= pieces:
        return pieces * math.ceil(least / pieces * (1 - ROUNDING))
    low = [k for k in range(1, math.isqrt(pieces) + 1) if pieces % k == 0]
    return min(k for k in (*low, *(pieces // k for k in low)) if k >= least)
