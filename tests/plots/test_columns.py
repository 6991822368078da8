"""Any numeric column against another."""

from pathlib import Path

import numpy as np
import pytest

import forcedpp
from forcedpp.errors import InputError
from forcedpp.plots import palette

LOGISTIC = {
    "model": "logistic",
    "vary": {"r": {"from": 2, "to": 3.4}},
    "continue": {"max_period": 2},
}


@pytest.fixture(scope="module")
def branches():
    return forcedpp.continuation(LOGISTIC, jobs=1)


def test_the_multiplier_of_the_two_cycle_is_its_closed_form(branches):
    axes = forcedpp.plot(branches, "columns", x="r", y="modulus_1", where="period=2", join=True)
    r, modulus = axes.lines[0].get_xydata().T
    assert modulus == pytest.approx(np.abs(4 + 2 * r - r**2), abs=1e-6)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("r", "modulus_1")


def test_periods_have_their_colours_and_lines_do_not_join_two_branches(branches):
    options = {"table": "orbits", "x": "r", "y": "x", "by": "period", "join": True}
    one, two = forcedpp.plot(branches, "columns", **options).lines
    assert (one.get_color(), two.get_color()) == palette.PERIODS[:2]
    assert np.nanmax(np.abs(np.diff(two.get_ydata()))) < 0.1 and np.isnan(two.get_ydata()).any()


def test_a_grid_gives_a_line_for_each_held_value_and_says_what_is_missing(swept):
    axes = forcedpp.plot(swept("chart"), "columns", x="a", y="lyapunov_1", by="b", join=True)
    assert axes.get_title("left") == "3 of 12 rows have no finite value"
    assert axes.figure.axes[1].get_ylabel() == "b"
    assert [line.get_xdata()[:3].tolist() for line in axes.lines] == [[0.1, 0.7, 1.4]] * 3


def test_a_figure_file_runs_the_command_that_writes_the_table(fpp):
    Path("config.yaml").write_text(str(LOGISTIC))
    layer = "{diagram: columns, table: %s, x: r, y: coefficient, config: config.yaml}"
    Path("figure.yaml").write_text(
        "dpi: 30\npanels: [{layers: [%s]}]" % (layer % "continue/points")
    )
    assert "continue: " in fpp("figure figure.yaml").out
    Path("figure.yaml").write_text("panels: [{layers: [%s]}]" % (layer % "nothing"))
    assert "figure.yaml:1: with a config, 'table'" in fpp("figure figure.yaml", status=2).err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs 'x' and 'y'. The columns of the table"),
        ({"x": "r", "y": "kind"}, "holds words"),
        ({"x": "r", "y": "x", "table": "pionts"}, "Did you mean 'points'"),
        ({"x": "r", "y": "x", "where": "period=7"}, "no row"),
    ],
)
def test_what_cannot_be_drawn_is_refused(branches, options, message):
    with pytest.raises(InputError, match=message):
        forcedpp.plot(branches, "columns", **options)
