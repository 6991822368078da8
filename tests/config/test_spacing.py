"""The values of a grid are the doubles nearest to their exact places."""

import math

import mpmath
import pytest

from forcedpp.config.spacing import evenly, geometrically


def test_decimal_steps_give_the_numbers_as_one_would_type_them():
    assert evenly(2.8, 3.4, 7).tolist() == [2.8, 2.9, 3.0, 3.1, 3.2, 3.3, 3.4]
    assert evenly(-3e-30, 3e-30, 7).tolist() == [-3e-30, -2e-30, -1e-30, 0, 1e-30, 2e-30, 3e-30]
    assert geometrically(2e-3, 20, 5).tolist() == [2e-3, 2e-2, 0.2, 2, 20]


def test_ends_that_no_one_typed_are_taken_as_they_are():
    assert evenly(0, 2 * math.pi, 21)[:11].tolist() == evenly(0, math.pi, 11).tolist()


@pytest.mark.parametrize(("low", "high"), [("0.013", "7.7"), ("1e-300", "1e300"), ("1", "1.0001")])
def test_against_many_digits(low, high):
    with mpmath.workdps(700):
        first, last = mpmath.mpf(low), mpmath.mpf(high)
        shares = [mpmath.mpf(i) / 96 for i in range(97)]
        even = [float(first + (last - first) * share) for share in shares]
        geometric = [float(first * (last / first) ** share) for share in shares]
    assert evenly(float(low), float(high), 97).tolist() == even
    assert geometrically(float(low), float(high), 97).tolist() == geometric
