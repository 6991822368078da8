"""The batched search for zeros, on functions whose zeros are known."""

import numpy as np
import pytest

from forcedpp.analyses.invasion.roots import Probes, find_roots


def searched(function, first, second, error=1e-13):
    calls = []

    def probe(rows, places):
        calls.append(len(rows))
        return Probes(places, function(rows, places), np.full(len(rows), error))

    rows = np.arange(len(first))
    return find_roots(probe, probe(rows, first), probe(rows, second), 1e-12), len(calls)


def test_zeros_inside_a_bracket_and_far_beyond_it():
    wanted = np.array([0.3, 0.999, 12.0, -9.0])
    found, calls = searched(lambda rows, x: np.expm1(x - wanted[rows]), np.zeros(4), np.ones(4))
    assert found.found.all() and found.place == pytest.approx(wanted, abs=1e-11)
    assert found.slope == pytest.approx(1, rel=1e-2) and calls < 25


def test_a_jump_a_gap_and_a_function_without_a_zero_are_told_apart():
    def function(rows, x):
        gap = np.where(np.abs(x - 0.5) < 0.4, np.nan, x - 0.5)
        return np.choose(rows, [np.where(x > 0.37, 1 + x, x - 2), gap, -np.exp(-x / 50)])

    found, _ = searched(function, np.zeros(3), np.ones(3))
    assert not found.found.any() and found.jumps.tolist() == [True, False, False]
    assert found.place[0] == pytest.approx(0.37, abs=1e-11)
