"""A costly orbit's laps are skipped only where integrating them would give the same."""

import numpy as np
import pytest

from forcedpp.analyses.classification.settled_laps import observe_laps
from tests.systems import inline, system_from, table_of

# A relaxation oscillator that locks to three periods, and a state that decays at a rate of choice.
LOCKED = inline(
    "flow",
    {"x": "200*(y + x - x^3/3)", "y": "(0.6*sin(2*pi*t/110) - x)/200", "z": "r*(1 - z)"},
    {"x": 2, "y": 0.5, "z": 2},
    {"r": 1},
    period=110,
)


@pytest.mark.parametrize(
    ("rate", "pieces", "share"), [(1, 5, 0.1), (7e-4, 1, 0.7), (1e-6, 1, 1.01)]
)
def test_skipped_laps_match_integrated_ones(rate, pieces, share):
    system, start, _ = system_from(LOCKED, method="implicit")
    orbits = system.orbits(start, np.array([[rate]]))
    orbits.advance(50, tangents=1)
    twin = orbits.copy()
    leg, extent = observe_laps(system, orbits, 1601, 1, pieces)
    whole, true = twin.observe(1601 * pieces, 1, 1, pieces=pieces)
    assert leg.steps[0] < share * whole.steps[0]
    assert np.abs(leg.coordinates - whole.coordinates).max() < 1e-7
    assert orbits.states == pytest.approx(twin.states, abs=1e-7)
    assert leg.times == pytest.approx(whole.times) and leg.growth == pytest.approx(
        whole.growth, 1e-4
    )
    for name in ("minimum", "mean", "maximum"):
        assert getattr(extent, name) == pytest.approx(getattr(true, name), abs=1e-7)


def test_a_skipped_transient_leaves_the_strobe_in_phase():
    lengths = {"transient": 9001, "keep": 7, "resolution": 4}
    found = table_of("simulate", LOCKED | {"simulate": lengths}, "strobe")
    system, start, values = system_from(LOCKED, method="implicit")
    expected = system.trace(system.advance(start, values, 9001 % 3 + 300).states, values, 7)
    assert found["x"] == pytest.approx(expected.states[0, :, 0], abs=1e-7)
