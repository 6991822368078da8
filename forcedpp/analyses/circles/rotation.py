"""The map of the phase on a circle: its orbits, its rotation number and its tongues."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from forcedpp.analyses.circles.records import Rotation
from forcedpp.analyses.classification.averages import weightings
from forcedpp.analyses.compiled import compiled, strided

# The phases from which a tongue's periodic points are sought.
_PHASES = 2048
# A tongue is wide if it takes up this range of rotation numbers.
WIDE_TONGUE = 1e-3
# A circle is about to enter a tongue once it is this share of the tongue's width from it, and
# its rotation number the second share of the way to the next ratio of like period.
_AHEAD, _NEAR_RATIO = 0.2, 0.08
# A tongue that takes up a narrower range of rotation numbers than this is rounding.
_THINNEST = 1e-13


@dataclass(frozen=True)
class PhaseMap:
    """θ → θ + step(θ), with the steps and the curve's speed given at even phases."""

    steps: np.ndarray
    speeds: np.ndarray

    def orbits(self, starts: np.ndarray, count: int) -> np.ndarray:
        """Return the phases (start, count + 1), which gain 1 in each lap."""
        phases = np.empty((len(starts), count + 1))
        phases[:, 0] = starts
        _iterate(self.steps, phases)
        return phases

    def rotation(self, orbit: np.ndarray, longest: int) -> Rotation:
        """Return the rotation number of an orbit. Tongues are sought up to the `longest` period."""
        steps = interpolated(self.steps[:, None], orbit)[:, 0] - self.steps.mean()
        number, *parts = weightings(len(steps)) @ steps + self.steps.mean()
        ratio = Fraction(number).limit_denominator(longest)
        low, high = self.gains(ratio.numerator, ratio.denominator)
        if low < 0 < high and high - low > _THINNEST:
            return Rotation.locked(ratio, high - low)
        return Rotation(float(number), float(np.abs(parts - number).max()))

    def tongue_ahead(self, number: float, longest: int) -> Rotation | None:
        """Return a wide tongue that is all but reached. Its edge is where a circle is roughest."""
        for ratio in dict.fromkeys(
            Fraction(number).limit_denominator(k) for k in range(1, longest)
        ):
            low, high = self.gains(ratio.numerator, ratio.denominator)
            is_near = abs(number - ratio) * ratio.denominator**2 < _NEAR_RATIO
            if is_near and high - low > WIDE_TONGUE and max(low, -high) < _AHEAD * (high - low):
                return Rotation.locked(ratio, high - low)
        return None

    def gains(self, laps: int, steps: int) -> tuple[float, float]:
        """Return the least and the most by which so many steps exceed so many laps, for a step.

        Their signs differ just within the tongue. A periodic orbit has a point in each gap
        between the points of another, so two such gaps show both signs. They are shares of the
        curve's length, which do not depend on how it is parameterised.
        """
        starts = np.linspace(0, min(2 / steps, 1), _PHASES)
        ends = self.orbits(starts, steps)[:, -1] - laps
        gains = (self._arcs(ends) - self._arcs(starts)) / steps
        return float(gains.min()), float(gains.max())

    def _arcs(self, phases: np.ndarray) -> np.ndarray:
        arcs = np.append(0, self.speeds.cumsum()) / self.speeds.sum()
        return np.floor(phases) + np.interp(phases % 1, np.linspace(0, 1, len(arcs)), arcs)


def interpolated(table: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """Return the rows at these phases, of a table that has a row for each of some even phases."""
    rows = np.zeros((len(phases), table.shape[1]))
    _interpolate(table, phases, rows)
    return rows


@compiled
def _weights(share: float) -> tuple[float, float, float, float, float, float]:
    """Lagrange's, for the six nodes from -2 to 3."""
    a, b, c, d, e, f = share + 2, share + 1, share, share - 1, share - 2, share - 3
    ab, cd, ef = a * b, c * d, e * f
    return (
        -b * cd * ef / 120,
        a * cd * ef / 24,
        -ab * d * ef / 12,
        ab * c * ef / 12,
        -ab * cd * f / 24,
        ab * cd * e / 120,
    )


@strided
def _interpolate(table: np.ndarray, phases: np.ndarray, rows: np.ndarray) -> None:
    count = len(table)
    for i in range(len(phases)):
        position = (phases[i] - math.floor(phases[i])) * count
        node = int(position)
        for j, weight in enumerate(_weights(position - node)):
            row = (node + j - 2) % count
            for column in range(table.shape[1]):
                rows[i, column] += weight * table[row, column]


@strided
def _iterate(steps: np.ndarray, phases: np.ndarray) -> None:
    count = len(steps)
    for b in range(len(phases)):
        for i in range(phases.shape[1] - 1):
            position = (phases[b, i] - math.floor(phases[b, i])) * count
            node, step = int(position), 0.0
            for j, weight in enumerate(_weights(position - node)):
                step += weight * steps[(node + j - 2) % count]
            phases[b, i + 1] = phases[b, i] + step
