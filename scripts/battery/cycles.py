"""Find a cycle and its multipliers by Newton's method with single shooting."""

from dataclasses import dataclass

import numpy as np

from scripts.battery.draw import Array
from scripts.battery.strobe import Strobe

# Of the integrator. It leaves bifurcations far closer to their places than the battery asks.
TOLERANCE = 1e-8
# After a Newton step this short, the multipliers are right to about as much.
CONVERGED = 1e-6
# Enough for the slow convergence next to a fold.
MAX_ITERATIONS = 10
# Points of cycles that are closer than this are the same point.
SAME_POINT = 1e-4


@dataclass(frozen=True, eq=False)
class Cycle:
    points: Array
    multipliers: np.ndarray

    @property
    def period(self) -> int:
        return len(self.points)

    @property
    def leading(self) -> complex:
        return complex(self.multipliers[np.abs(self.multipliers).argmax()])

    @property
    def stable(self) -> bool:
        return abs(self.leading) < 1


def cycle_near(
    strobe: Strobe, place: Array, guess: Array, period: int, reach: float
) -> Cycle | None:
    """Return the cycle within `reach` of a guess, with its least period, which divides `period`.

    A species that is absent from the guess stays absent, and its invasion rate is a multiplier.
    """
    state, previous = guess, np.inf
    for _ in range(MAX_ITERATIONS):
        orbit, jacobian = strobe.linearized(place, state, period, TOLERANCE)
        residual = strobe.change(state, orbit[-1])
        if not np.isfinite(jacobian.sum() + residual.sum()):
            return None
        # The logarithm of a population's image changes in proportion to the image's own size.
        slope = jacobian * (strobe.sizes(state) / strobe.sizes(orbit[-1]))[:, None]
        try:
            step = np.linalg.solve(np.eye(len(state)) - slope, residual).astype(float)
        except np.linalg.LinAlgError:
            return None
        length = np.abs(step).max()
        if length < CONVERGED:
            least = 1 + int(np.argmax(strobe.distance(state, orbit[1:]) < SAME_POINT))
            if least < period:
                return cycle_near(strobe, place, state, least, reach)
            closed = np.abs(residual).max() < SAME_POINT
            return Cycle(orbit[:-1], np.linalg.eigvals(jacobian)) if closed else None
        state = strobe.moved(state, step)
        if not (length < previous and strobe.distance(guess, state) < reach):
            return None
        previous = length
    return None
