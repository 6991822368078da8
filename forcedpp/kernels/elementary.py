"""Elementary functions as polynomials on lanes.

Each is within a few units in the last place of the exact value at an argument within one such unit.
A call into the C library would handle one lane at a time, and its bits would vary with the system.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from forcedpp.kernels.lanes import Bits, Lanes

# Adding this to a double below 2^51 rounds it to a whole number, held in the low bits of the sum.
_ROUNDER = 1.5 * 2.0**52
_BIAS, _FRACTION_BITS = 1023, 52
_LN2_PARTS = (0.6931471803691238, 1.9082149292705877e-10)
# Beyond these, exp is not a normal double. It is taken as 0 or infinity a little early.
_EXP_RANGE = (-708.0, 710.0)
# Below ln(2)/2, the argument of exp is taken as it is.
_UNREDUCED = 0.34


def polynomial(x: Lanes, coefficients: Sequence[Lanes | float]) -> Lanes:
    """Return the sum of coefficients[k] x^k, by Horner's rule."""
    value = x.like(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        value = value * x + coefficient
    return value


def _split_polynomial(x: Lanes, coefficients: Sequence[float]) -> Lanes:
    """Sum the even and odd powers apart, which halves the wait for a lone orbit."""
    square = x * x
    even, odd = (polynomial(square, coefficients[start::2]) for start in (0, 1))
    return odd * x + even


def _economised(taylor: Callable[[int], Fraction], degree: int, radius: float) -> list[float]:
    """Fold a series' tail into a lower degree with Chebyshev polynomials on [-radius, radius]."""
    series = [taylor(k) for k in range(degree + 12)]
    while len(series) > degree + 1:
        top = len(series) - 1
        chebyshev = np.polynomial.chebyshev.cheb2poly([0] * top + [1])
        for k in range(top):
            share = Fraction(chebyshev[k]) / Fraction(chebyshev[top])
            series[k] -= series[top] * share * Fraction(radius) ** (top - k)
        series.pop()
    return [float(coefficient) for coefficient in series]


@cache
def _exp_series() -> list[float]:
    """Return the coefficients of (exp r - 1)/r."""
    return _economised(lambda j: Fraction(1, math.factorial(j + 1)), 10, math.log(2) / 2)


@cache
def _sine_series() -> list[float]:
    """Return the coefficients of (sin r - r)/r^3 in r^2."""

    def taylor(j: int) -> Fraction:
        return Fraction(0 if j % 2 else (-1) ** (j // 2 + 1), math.factorial(j + 3))

    return _economised(taylor, 14, math.pi / 2)[::2]


def _exp_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """Return exp x = 2^k exp(r), where x = k ln 2 + r, and exp(r) - 1."""
    bounded = x.at_most(_EXP_RANGE[1])
    biased = bounded * (1 / math.log(2)) + (_ROUNDER + _BIAS)
    r = bounded - (biased - (_ROUNDER + _BIAS)) * math.log(2)
    excess = r * _split_polynomial(r, _exp_series())
    value = (excess + 1) * (biased.bits() << _FRACTION_BITS).as_lanes()
    return (x < _EXP_RANGE[0]).select(0.0, value), excess


def exp(x: Lanes) -> Lanes:
    return _exp_parts(x)[0]


def expm1(x: Lanes) -> Lanes:
    value, excess = _exp_parts(x)
    return (abs(x) < _UNREDUCED).select(excess, value - 1)


def as_number(whole: Bits, less: int = 0) -> Lanes:
    """Return a whole number below 2^52 as a double, by writing it into the fraction of 2^52."""
    exponent = (_BIAS + _FRACTION_BITS) << _FRACTION_BITS
    return (whole | exponent).as_lanes() - (2.0**_FRACTION_BITS + less)


def binary_exponent(x: Lanes) -> Lanes:
    """Return floor(log2 x) for a positive normal x."""
    return as_number(x.bits() >> _FRACTION_BITS, _BIAS)


def power_of_two(k: Lanes) -> Lanes:
    return (((k + _ROUNDER).bits() + _BIAS) << _FRACTION_BITS).as_lanes()


def rough_inverse_root(x: Lanes) -> tuple[Lanes, Lanes]:
    """Return k and 2^-k, such that x/4^k lies between 1/2 and 2, for a positive normal x."""
    half_bias = _BIAS // 2
    biased = x.bits() >> (_FRACTION_BITS + 1)
    k = as_number(biased, half_bias)
    return k, ((_BIAS + half_bias - biased) << _FRACTION_BITS).as_lanes()


def rough_log(x: Lanes) -> Lanes:
    """Return log |x| within 0.06, by reading the bit pattern as a number. NaN counts as huge."""
    dropped = 12
    pattern = as_number(abs(x).bits() >> dropped)
    return pattern * (math.log(2) * 2.0 ** (dropped - _FRACTION_BITS)) - _BIAS * math.log(2)


def rough_exp(x: Lanes) -> Lanes:
    """Return exp x within 0.4%, for sizing steps. A huge x counts as 700, and NaN stays."""
    doublings = x.at_most(700.0).at_least(-700.0) * (1 / math.log(2))
    whole = doublings.floor()
    return polynomial(doublings - whole, (1.0, 0.66, 0.34)) * power_of_two(whole)


def log(x: Lanes) -> Lanes:
    """Return k ln 2 + 2 atanh((m - 1)/(m + 1)), where x = 2^k m and m is within sqrt 2 of 1."""
    tiny, huge = x < 2.0**-1000, x > 2.0**1000
    shift = tiny.select(-64.0, huge.select(64.0, 0.0))
    scaled = x * power_of_two(-shift)
    k = binary_exponent(scaled * math.sqrt(2))
    m = (scaled * power_of_two(-k)).rounded()
    s = (m - 1) / (m + 1)
    near = s * _split_polynomial(s * s, [2 / (2 * j + 1) for j in range(11)])
    k = k + shift
    value = near + k * _LN2_PARTS[1] + k * _LN2_PARTS[0]
    special = x.equals(0.0).select(-math.inf, (x < 0.0).select(math.nan, x))
    return ((x > 0.0) & (x < math.inf)).select(value, special)


def _sine(x: Lanes, lead: float) -> Lanes:
    """Return sin(x + lead pi) as (-1)^k sin(r), where x + lead pi = k pi + r."""
    turns = x * (1 / math.pi)
    shifted = (turns + lead if lead else turns) + _ROUNDER
    k = shifted - _ROUNDER - lead
    r = x - k * math.pi
    square = r * r
    near = r + (r * square) * _split_polynomial(square, _sine_series())
    return (near.bits() ^ (shifted.bits() << 63)).as_lanes()


def sin(x: Lanes) -> Lanes:
    return _sine(x, 0.0)


def cos(x: Lanes) -> Lanes:
    return x.equals(0.0).select(1.0, _sine(x, 0.5))


def atan(x: Lanes) -> Lanes:
    """Reflect into [0, 1], halve the angle twice, and sum the series."""
    large = abs(x) > 1.0
    z = large.select(1 / abs(x), abs(x))
    for _ in range(2):
        z = z / (1 + (1 + z * z).sqrt())
    angle = z * _split_polynomial(z * z, [4 * (-1) ** j / (2 * j + 1) for j in range(12)])
    angle = large.select(math.pi / 2 - angle, angle)
    return (x < 0.0).select(-angle, angle)


def power(base: Lanes, exponent: Lanes) -> Lanes:
    """Return base^exponent, with C's rules for a zero exponent and for a negative base."""
    size = exp(exponent * log(abs(base)))
    # exp(log x) is not x to the last bit, and floor(2^n) or (-1)^t must come out whole.
    whole = (size + 0.5).floor()
    is_whole = exponent.floor().equals(exponent)
    size = (is_whole & (exponent > 0.0) & base.floor().equals(base)).select(whole, size)
    is_even = (exponent * 0.5).floor().equals(exponent * 0.5)
    negative = is_whole.select(is_even.select(size, -size), math.nan)
    return exponent.equals(0.0).select(1.0, (base < 0.0).select(negative, size))
