"""The choice of one method for a whole analysis."""

import numpy as np
import pytest

from forcedpp.analyses.phase_space.scales import measured
from tests.systems import inline, system_from

FOLLOWER = inline(
    "flow",
    {"x": "sin(2*pi*t) - x", "y": "k*(x - y) + w*z", "z": "-z - w*y"},
    {"x": 1, "y": 0, "z": 0},
    {"k": 1, "w": 0},
    period=1,
)


@pytest.mark.parametrize(
    ("values", "method"),
    [
        ([[10, 0]], "auto"),
        ([[5e3, 0]], "implicit"),  # no single orbit would switch, at under 1000 steps a period
        ([[1e7, 0]], "implicit"),
        ([[10, 0], [1e7, 0]], "auto"),
        ([[0.1, 3e3]], "auto"),  # many steps, but for a fast swing
    ],
)
def test_the_method_follows_the_cost(values, method):
    system, start, _ = system_from(FOLLOWER)
    assert measured(system, start.repeat(len(values), 0), np.array(values, float)).method == method


def test_a_method_that_was_asked_for_stays():
    system, start, _ = system_from(FOLLOWER, method="explicit")
    assert measured(system, start, np.array([[5e3, 0.0]])).method == "explicit"
