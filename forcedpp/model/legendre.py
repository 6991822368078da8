"""One lag's history as a Legendre series, and how well that stands for it.

The history h(s) = x(t − sτ), for s from 0 to 1, is carried along by h_t = −h_s/τ. Galerkin's method
with M polynomials and an upwind flux is the tau method of Ito and Teglas (1986). It replaces the
lag's exp(−z) by its Padé approximant of degree (M − 1, M). So the delayed value has the order
2M − 1, twice that of collocation at Chebyshev's points. Its rates take 6M operations, and not M².

The states are the partial sums of the coefficients, which is the series at s = 1 cut off after each
term. Unlike the coefficients, all have the size of x; a steady past makes all equal to it; and the
last is the delayed value.
"""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate, pairwise

import numpy as np

from forcedpp.model.graph import ZERO, Node


def rates(present: Node, sums: Sequence[Node], lag: Node, growth: Node) -> list[Node]:
    """Return those of the partial sums. `growth` is the lag's own rate.

    A lag that grows slows the transport by the factor 1 − s·growth.
    """
    coefficients = [b - a for a, b in pairwise([ZERO, *sums])]
    # Half the difference of the fluxes at the two ends, and half the integral of h P', by parity.
    halves, slopes = [0.5 * (present - sums[-1]), -0.5 * (present + sums[-1])], []
    for k, coefficient in enumerate(coefficients):
        slopes.append(2 * (2 * k + 1) / lag * halves[k % 2])
        halves[1 - k % 2] += coefficient
    neighbours = zip([ZERO, *slopes], slopes, [*slopes[1:], ZERO], strict=False)
    return list(
        accumulate(
            own - growth * 0.5 * (k / (2 * k - 1) * below + own + (k + 1) / (2 * k + 3) * above)
            for k, (below, own, above) in enumerate(neighbours)
        )
    )


def _pade(order: int, degree: int) -> np.ndarray:
    """Return the denominator for the degree M, and for M − 1 the numerator, as one in −z."""
    k = np.arange(degree)
    return np.cumprod(np.append(1.0, (degree - k) / ((2 * order - 1 - k) * (k + 1))))[::-1]


@cache
def own_decay(order: int) -> float:
    """Return the rate, times τ, at which the slowest mode of the series itself dies out."""
    rows, columns = np.ogrid[:order, :order]
    signs = np.where(rows > columns, (-1.0) ** (rows - columns), 1.0)
    return float(np.linalg.eigvals(np.sqrt((2 * rows + 1) * (2 * columns + 1)) * signs).real.min())


def mode_error(order: int, exponents: np.ndarray) -> np.ndarray:
    """Return the error of the delayed value of each mode exp(zt/τ), as a share of it."""
    above = np.polyval(_pade(order, order - 1), -exponents)
    return np.abs(above / np.polyval(_pade(order, order), exponents) * np.exp(exponents) - 1)
