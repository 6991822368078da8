"""The invariant curve of one real multiplier of a fixed point, as a series to third order.

The curve K(u) = x + k1 u + k2 u^2 + k3 u^3 is a graph over one state, whose offset from the fixed
point is u. With R(u) = m u + r2 u^2 + r3 u^3 the map on it, the powers of F(K(u)) = K(R(u)) give

    (A - m^2) k2 - r2 k1 = -B(k1, k1) / 2
    (A - m^3) k3 - r3 k1 = 2 m r2 k2 - B(k1, k2) - C(k1, k1, k1) / 6

where A, B and C are the derivatives of F. At a fold or a flip this is the centre manifold.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from forcedpp.analyses.reduction.graphs import schwarzian
from forcedpp.kernels.system import Span, System

RESONANCE = 1e-7  # a multiplier this near a power of another leaves no digits in the series
FLAT = 1e-8  # a unit eigenvector with a smaller component is no graph over that state


class NoSeries(Exception):
    """The series does not exist. The first argument says why, the second which setting to blame."""


@dataclass(frozen=True)
class CurveSeries:
    """Row k of `curve`, and entry k of `reduced`, is the coefficient of u^k."""

    curve: np.ndarray
    reduced: np.ndarray
    state: int

    @property
    def multiplier(self) -> float:
        return float(self.reduced[1])

    @property
    def schwarzian(self) -> float:
        return float(schwarzian(*(self.reduced[1:] * (1, 2, 6))))

    def at(self, offsets: np.ndarray) -> np.ndarray:
        """Return the points of the curve, a row for each offset."""
        return polyval(offsets, self.curve).T


def expand(
    system: System,
    parameters: np.ndarray,
    point: np.ndarray,
    period: int,
    near: float | None = None,
    state: int | None = None,
) -> CurveSeries:
    """Return the series at a fixed point of the iterate `period`, for the multiplier `near`."""
    span = Span(period)

    def derivative(*directions: np.ndarray) -> np.ndarray:
        return system.jet(point[None], parameters, np.array([directions]), span=span).terms[0, -1]

    jacobian = system.linearise(point[None], parameters, span=span).jacobian[0]
    multiplier, tangent = _direction(jacobian, near)
    state = int(np.argmax(np.abs(tangent))) if state is None else state
    if abs(tangent[state]) < FLAT:
        raise NoSeries("the curve does not move along this state: choose another", "state")
    k1 = tangent / tangent[state]

    def solve(power: int, right: np.ndarray) -> tuple[np.ndarray, float]:
        """Since k has no part along `state`, that entry of the solution is free to hold r."""
        matrix = jacobian - multiplier**power * np.eye(len(point))
        matrix[:, state] = -k1
        solution = np.linalg.solve(matrix, right)
        return np.where(np.arange(len(point)) == state, 0, solution), float(solution[state])

    k2, r2 = solve(2, -derivative(k1, k1) / 2)
    k3, r3 = solve(3, 2 * multiplier * r2 * k2 - derivative(k1, k2) - derivative(k1, k1, k1) / 6)
    return CurveSeries(np.array([point, k1, k2, k3]), np.array([0, multiplier, r2, r3]), state)


def _direction(jacobian: np.ndarray, near: float | None) -> tuple[float, np.ndarray]:
    """Return the chosen real multiplier and its eigenvector, if it resonates with no other."""
    multipliers, vectors = np.linalg.eig(jacobian)
    distance = np.abs(np.abs(multipliers) - 1 if near is None else multipliers - near)
    chosen = int(np.argmin(np.where(multipliers.imag == 0, distance, np.inf)))
    if multipliers[chosen].imag:
        listed = ", ".join(f"{m:.6g}" for m in multipliers)
        raise NoSeries(f"no multiplier is real ({listed}), so there is no curve", "multiplier")
    multiplier, others = float(multipliers[chosen].real), np.delete(multipliers, chosen)
    for power in (1, 2, 3):
        if (np.abs(others - multiplier**power) <= RESONANCE * np.abs(others)).any():
            cause = f"another multiplier equals {multiplier:.6g} to the power {power}"
            raise NoSeries(f"{cause}, so the curve has no unique series", "multiplier")
    return multiplier, vectors[:, chosen].real


def reduced_map(
    system: System, parameters: np.ndarray, expansion: CurveSeries, period: int, offsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the offsets of the images of points on the curve, and how far those miss the curve.

    The model's own map is applied, and not the cubic R, so the only error is that of the curve.
    """
    images = system.advance(expansion.at(offsets), parameters, period).states
    landed = images[:, expansion.state] - expansion.curve[0, expansion.state]
    return landed, np.linalg.norm(images - expansion.at(landed), axis=1)
