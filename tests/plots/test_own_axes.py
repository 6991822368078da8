"""Layers on a user's own axes behave as matplotlib's own calls do."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import forcedpp
from forcedpp.results.table import Table


def henon(a=1.4, **simulate):
    config = {"model": "henon", "parameters": {"a": a}, "simulate": {"keep": 30, **simulate}}
    return forcedpp.simulate(config, jobs=1)


def words(legend):
    return [text.get_text() for text in legend.get_texts()]


def test_layers_keep_each_others_entries_and_matplotlib_sees_them():
    axes = Figure().add_subplot()
    axes.plot([0, 1], [0, 1], label="mine")
    for a in 0.7, 1.0:
        forcedpp.plot(henon(a), "strobe", axes=axes, label=f"a = {a}")
    every = ["mine", "a = 0.7", "a = 1.0"]
    assert words(axes.get_legend()) == axes.get_legend_handles_labels()[1] == every
    assert words(axes.legend()) == words(axes.figure.legend()) == every
    assert axes.lines[1].get_color() != axes.lines[2].get_color()


def test_the_users_title_scale_and_earlier_window_stay(swept):
    axes = Figure().add_subplot(title="Mine", xscale="log")
    forcedpp.plot(swept("chart"), "exponents", axes, at="b=0.3")
    forcedpp.plot(swept("orbits"), "exponents", axes)
    assert [axes.get_title(side) for side in ("left", "center")] == ["", "Mine"]
    assert [text.get_text() for text in axes.texts] == ["b = 0.3"]
    assert (axes.get_xscale(), axes.get_xlim()) == ("log", (0.1, 4.5))


@pytest.mark.parametrize(
    ("values", "scale"),
    [([0.01, 0.1, 1], "log"), ([0.1, 0.2, 0.5, 1, 2], "log"), ([0.1, 0.7, 1.4, 3], "linear")],
)
def test_a_logarithmic_grid_gets_a_logarithmic_axis(values, scale):
    found = forcedpp.sweep({"model": "logistic", "vary": {"r": {"values": values}}}, jobs=1)
    assert forcedpp.plot(found).get_xscale() == scale


def test_so_do_basins_that_are_spaced_in_the_logarithm():
    census = {"starts": 10, "spacing": "log", "region": {"x": [1e-4, 0.9]}, "basins": {"points": 9}}
    found = forcedpp.attractors(
        {"model": "logistic", "attractors": census, "parameters": {"r": 2.5}}, jobs=1
    )
    assert forcedpp.plot(found).get_xscale() == "log"


def test_the_values_read_grow_in_proportion_to_the_orbits(monkeypatch):
    def counted(table, *arguments):
        values = stored(table, *arguments)
        counts[-1] += np.size(values)
        return values

    stored, counts = Table._stored, []
    for orbits in 10, 40:
        found = henon(starts=[{"x": 0.001 * k} for k in range(orbits)])
        counts.append(0)
        with monkeypatch.context() as patch:
            patch.setattr(Table, "_stored", counted)
            assert len(forcedpp.plot(found, "strobe").lines) == orbits
    assert counts[1] == 4 * counts[0]
