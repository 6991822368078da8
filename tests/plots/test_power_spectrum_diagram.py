from pathlib import Path

import numpy as np
import pytest

import forcedpp
from forcedpp.errors import InputError
from forcedpp.results.parts import Part, Rows
from tests.results.conftest import stored  # noqa: F401

EARLIER = Path(__file__).parents[1] / "results" / "format-1"


def test_each_orbit_is_a_line_on_a_logarithmic_axis():
    settings = {"starts": [{"x": 0.2}, {"x": 0.3}]}
    config = {"model": "logistic", "parameters": {"r": 3.84}, "simulate": settings}
    found = forcedpp.simulate(config, jobs=1)
    assert len(forcedpp.plot(found, "power-spectrum").lines) == 2
    axes = forcedpp.plot(found, "power-spectrum", against="period", orbits=2)
    ((periods, density),) = (line.get_xydata().T for line in axes.lines)
    assert periods[np.nanargmax(density)] == pytest.approx(3)
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    with pytest.raises(InputError, match="no points to choose from"):
        forcedpp.plot(found, "power-spectrum", points=1)


def test_a_fixed_point_is_said_to_be_constant():
    found = forcedpp.simulate({"model": "logistic", "parameters": {"r": 2.5}}, jobs=1)
    with pytest.raises(InputError, match="x is constant"):
        forcedpp.plot(found, "power-spectrum")


@pytest.mark.parametrize("count", [3, 12])
def test_another_analysis_gets_a_line_for_each_point(stored, count):  # noqa: F811
    point, frequency = np.divmod(np.arange(5 * count), 5)
    own = {"point": point, "frequency": frequency / 10}
    rows = Rows({"r": point / 20, "x": 1.0 + point + frequency}, own)
    axes = forcedpp.plot(stored(Part({"power_spectrum": rows})), "power-spectrum")
    assert [line.get_ydata()[0] for line in axes.lines] == list(range(2, count + 2))
    assert [line.get_color() for line in axes.lines].count(axes.lines[0].get_color()) == 1


def test_a_chart_of_damping_times_has_logarithmic_colours(swept):
    axes = forcedpp.plot(swept("chart"), "value-chart", column="damping_time")
    assert "log" in [each.get_yscale() for each in (*axes.figure.axes, *axes.child_axes)]


def test_an_earlier_file_says_how_to_get_what_it_lacks(fpp):
    for words in (
        ("plot power-spectrum", EARLIER / "simulate.h5"),
        ("export", EARLIER / "simulate.h5", "power_spectrum"),
        ("plot value-chart --column damping_time", EARLIER / "chart.h5"),
        ("plot columns --x r --y transient_period", EARLIER / "branches.h5"),
    ):
        assert "is newer than this file" in fpp(*words, status=2).err
