"""The region that is estimated where a model gives none."""

import numpy as np
import pytest

from forcedpp.analyses.phase_space.region import Region, region_of
from forcedpp.errors import SettingError
from tests.systems import inline, measured_from


def estimated(equations, start):
    system, _, parameters = measured_from(inline("map", equations, start))
    return region_of(system, parameters)


def test_it_holds_the_mirror_image_of_the_starts_attractor():
    region = estimated({"x": "y + 0.1*(y - y^3)", "y": "x"}, {"x": 1, "y": 1})
    assert region.contains(np.array([[1, 1], [-1, -1]])).all()


def test_amounts_that_cannot_turn_negative_start_at_zero():
    region = estimated({"s": "0.1 + s/2", "i": "s*i/4 + s/100"}, {"s": 1, "i": 0.1})
    assert region.low.tolist() == [0, 0]


def test_a_state_that_the_strobe_catches_at_zero_gets_the_range_of_its_swing():
    """The attractor is x = cos t, v = -sin t."""
    equations = {"x": "v", "v": "-x - v - sin(t)"}
    system, _, parameters = measured_from(
        inline("flow", equations, {"x": 1, "v": 0}, period="2*pi")
    )
    region = region_of(system, parameters)
    assert np.c_[region.low, region.high] == pytest.approx(np.array([[-1.5, 1.5]] * 2), abs=1e-6)


def test_none_is_made_up_where_all_orbits_escape():
    with pytest.raises(SettingError, match="none can be estimated"):
        estimated({"x": "x^2 + 1"}, {"x": 1})


def test_scattered_points_are_even_and_continue_across_jobs():
    region = Region(np.array([0.0, 1e-4]), np.array([2.0, 1.0]))
    points = region.scatter(1000, logarithmic=True)
    assert ((points[:, 0] < 1) & (points[:, 1] < 1e-2)).mean() == pytest.approx(0.25, abs=0.01)
    assert (region.scatter(10, first=990, logarithmic=True) == points[990:]).all()
