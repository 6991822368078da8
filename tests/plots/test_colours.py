"""A colour means one thing, and attractors that coexist can be told apart."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb

import forcedpp
from forcedpp.plots import palette
from forcedpp.plots.colours import Colours, oklab
from tests.systems import inline

ELEVEN = inline("map", {"x": "x - 0.1*sin(2*pi*x) + p"}, {"x": 0.1}, {"p": 0}) | {
    "region": {"x": [-0.4, 10.4]}
}


def keys(axes):
    legend = axes.get_legend()
    return {
        text.get_text(): to_hex(
            key.get_facecolor() if hasattr(key, "get_facecolor") else key.get_color()
        ).upper()
        for text, key in zip(legend.get_texts(), legend.legend_handles, strict=True)
    }


def least_difference(colours):
    places = oklab(np.array([to_rgb(colour) for colour in colours]))
    return min(np.linalg.norm(one - other) for one, other in combinations(places, 2))


def test_oklab_has_its_published_values():
    white, red = oklab(np.array([[1.0, 1, 1], [1, 0, 0]]))
    assert white == pytest.approx([1, 0, 0], abs=1e-6)
    assert red == pytest.approx([0.62796, 0.22486, 0.12585], abs=1e-4)


def test_no_two_meanings_share_a_colour_of_the_palette():
    curves = [colour for family in palette.CURVES.values() for colour in family]
    sets = [*palette.PERIODS, *palette.LONG_PERIODS, *palette.REGIMES.values()]
    assert len({*curves, *sets, palette.OTHER_PERIODS}) == len(curves) + len(sets) + 1
    assert least_difference([*map(palette.wash, sets), palette.WHITE]) > 0.04
    assert least_difference([palette.wash(palette.REGIMES["quasi-periodic"]), palette.WHITE]) > 0.15


def test_a_period_has_one_colour_in_charts_branches_and_basins(swept):
    """The branches are those of periods 2 and 4 alone, and the basin is that of period 2."""
    chart = keys(forcedpp.plot(swept("chart")))
    vary = {"vary": {"r": {"from": 2.8, "to": 3.5}}, "continue": {"max_period": 4}}
    found = forcedpp.continuation({"model": "logistic"} | vary, jobs=1)
    branches = keys(forcedpp.plot(found, periods=[2, 4]))
    census = {"parameters": {"r": 3.2}, "attractors": {"starts": 20, "basins": {"points": 20}}}
    basins = keys(forcedpp.plot(forcedpp.attractors({"model": "logistic"} | census, jobs=1)))
    assert (
        chart["period 2"] == basins["basin of 1 (period 2)"] == palette.wash(branches["period 2"])
    )
    assert (branches["period 2"], branches["period 4"]) == palette.PERIODS[1:4:2]


@pytest.mark.parametrize("vary", [{}, {"vary": {"p": {"from": 0, "to": 0.01, "points": 3}}}])
def test_eleven_fixed_points_can_be_told_apart(vary):
    found = forcedpp.attractors(ELEVEN | vary | {"attractors": {"starts": 100}}, jobs=1)
    shown = keys(forcedpp.plot(found))
    colours = [colour for words, colour in shown.items() if words[0].isdigit()]
    assert len(colours) == 11 and palette.PERIODS[0] in colours
    assert least_difference(colours) > 0.1
    assert least_difference(map(palette.wash, colours)) > 0.05
    assert not set(colours) & {*palette.PERIODS[1:], *palette.REGIMES.values()}


def test_colours_never_repeat_however_many_are_asked_for():
    colours = Colours()
    given = [colours.of(period) for period in range(1, 60)]
    given += [colours.of(1, rank) for rank in range(1, 60)]
    given += [colours.of_curve("flip", period) for period in range(1, 12)]
    given += [colours.plain(index) for index in range(20)]
    assert len(set(given)) == len(given)
    assert colours.of(37) == given[36]


def test_what_has_no_meaning_avoids_the_colours_of_a_later_panel(fpp):
    config = """
    model: logistic
    parameters: {r: 2.5}
    simulate: {keep: 20}
    attractors: {starts: 10, basins: false}
    """
    fpp("run", config=config)
    drawn = {axes.get_ylabel(): axes for axes in forcedpp.plot("results.h5").figure.axes}
    assert drawn["attractor number"].lines[0].get_color() == palette.PERIODS[0]
    assert drawn["x"].lines[0].get_color() != palette.PERIODS[0]
