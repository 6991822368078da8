"""Evenly spaced values, each rounded once from its exact place.

So a value that two grids share is the same number in both, and a grid that is widened or refined
can keep its points. `numpy.linspace` rounds its step, and gives 2.9 in one and 2.9000000000000004
in the next.
"""

import math
from decimal import Context, Decimal
from fractions import Fraction
from itertools import accumulate, repeat

import numpy as np

_TYPED_DIGITS = 15  # every decimal number of so many digits survives as a double
_EXACT_WHOLES = 2**53
_FINE = Context(prec=50)  # rounding at each of 10^7 steps stays far below a double's last digit


def evenly(low: float, high: float, count: int) -> np.ndarray:
    first, last = Fraction(_as_meant(low)), Fraction(_as_meant(high))
    scale = math.lcm(first.denominator, last.denominator) * (count - 1)
    origin, step = int(first * scale), int((last - first) * scale / (count - 1))
    if max(scale, abs(origin), abs(int(last * scale))) <= _EXACT_WHOLES:
        return (origin + step * np.arange(count, dtype=np.int64)) / float(scale)
    return np.fromiter(((origin + step * i) / scale for i in range(count)), float, count)


def geometrically(low: float, high: float, count: int) -> np.ndarray:
    first = _as_meant(low)
    ratio = _FINE.power(_FINE.divide(_as_meant(high), first), _FINE.divide(1, count - 1))
    values = accumulate(repeat(ratio, count - 1), _FINE.multiply, initial=first)
    return np.fromiter(map(float, values), float, count)


def _as_meant(value: float) -> Decimal:
    """Return the decimal number that was typed, or else the double itself, as for 2*pi."""
    typed = Decimal(f"{value:.{_TYPED_DIGITS}g}")
    return typed if float(typed) == value else Decimal(value)
