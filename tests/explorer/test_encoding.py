"""Content as a page's data, without a browser."""

from pathlib import Path

import numpy as np
import pytest

from forcedpp.plots import content as c
from forcedpp.plots.interactive import page, runs
from forcedpp.plots.interactive.arrays import compact
from forcedpp.plots.interactive.elements import Encoder
from forcedpp.plots.interactive.switches import entries_over
from forcedpp.plots.layout import Layout
from forcedpp.plots.options import Frame
from forcedpp.results.parts import Labels
from tests.explorer.pages import data_of, unpacked


def test_every_kind_of_element_is_encoded():
    kinds = {k for k in vars(c).values() if isinstance(k, type) and issubclass(k, c.Element)}
    assert kinds - set(vars(Encoder)["_own"].dispatcher.registry) == {c.Element}


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([0, 255], "u1"),
        ([-1, 128], "i2"),
        ([0, 2**40], "f8"),
        ([0.5, np.nan, -np.inf], "f4"),
        ([0.5, 1e-60], "f8"),
        ([0.5, 1e60], "f8"),
    ],
)
def test_a_compact_array_keeps_its_values(values, kind):
    array = compact(np.array(values))
    assert array["packed"] == kind
    np.testing.assert_array_equal(unpacked(array), values)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"rate $\beta_0$", [("rate ", []), ("β", ["i"]), ("0", ["sub"])]),
        (r"$10^{-3}$ \$", [("10", []), ("−3", ["sup"]), (" $", [])]),
        (r"$\Omega_\mathrm{max}$", [("Ω", []), ("max", ["sub"])]),
        (r"$e^{x_1}$", [("e", ["i"]), ("x", ["sup", "i"]), ("1", ["sup", "sub"])]),
        (r"$\frac{1+2}{34}$", [("(1+2)/34", [])]),
        (r"$\dot x$", [("x\u0307", ["i"])]),
    ],
)
def test_maths_becomes_letters_on_and_off_the_line(text, expected):
    assert runs.words(text, maths=True) == expected
    assert runs.words(text) == [(text, [])]


def test_an_entry_switches_what_it_stands_for():
    points, red = np.array([[0.0, 0], [1, 1]]), "#C1272D"
    elements = [
        c.Cells(points[:, 0], points[:, 0], np.full((2, 2, 3), 17, np.uint8)),
        c.Line(points, c.Pen(red), meaning="flip, period 1"),
        c.Line(points, c.Pen(red, dashes="dashed"), meaning="flip, period 1"),
        c.Dots(points[:1], c.Mark(red), meaning="cusp"),
        c.Text(points[0], "CP"),
        c.Text(points[1], "chaos"),
    ]
    keys = {
        "period 1": c.Paint("#111111"),
        "flip, period 1": c.Pen(red),
        "subcritical": c.Pen("#1A1A1A", dashes="dashed"),
        "cusp": c.Mark(red),
    }
    flip, cusp = {"flip, period 1"}, {"cusp"}
    assert entries_over(elements, keys) == [set(), flip, flip | {"subcritical"}, cusp, cusp, set()]


def test_a_chart_of_400_by_400_takes_less_than_10_megabytes():
    grid, random = np.arange(400.0), np.random.default_rng(0)
    period = random.integers(0, 1000, (400, 400))
    facts = {"regime": Labels(period % 6, tuple("abcdef")), "period": period}
    facts |= {f"lyapunov_{k}": random.normal(size=(400, 400)) for k in (1, 2, 3)}
    cells = c.Cells(grid, grid, np.dstack([period % 20] * 3).astype(np.uint8), facts=lambda: facts)
    curve = c.Line(random.random((20_000, 2)), c.Pen("#000000"))
    content = c.Content((c.Axis("a"), c.Axis("b")), (cells, curve), {}, (), (), Frame())
    assert len(page.page([content], Layout(), "chart")) < 10e6


def test_plot_and_figure_write_the_stored_verdicts(fpp, stored, exported):
    Path("f.yaml").write_text(
        f"panels: [{{results: '{stored('chart')}', layers: [{{diagram: chart}}]}}]"
    )
    fpp("figure f.yaml -o figure.html")
    fpp("plot", stored("chart"), "-o", "plot.HTML")
    table = exported("sweep", stored("chart"))
    for name in ("figure.html", "plot.HTML"):
        (picture,) = data_of(Path(name).read_text(encoding="utf-8"))["pictures"]
        facts = {fact["name"]: fact for fact in picture["panels"][0]["elements"][0]["facts"]}
        regimes = np.array(facts["regime"]["words"])[unpacked(facts["regime"]["values"])]
        np.testing.assert_array_equal(regimes, table["regime"])
        np.testing.assert_allclose(
            unpacked(facts["lyapunov_2"]["values"]), table["lyapunov_2"], 1e-6
        )


@pytest.mark.parametrize("command", ["plot -o page.html", "explore"])
def test_without_plotly_one_line_says_how_to_get_it(fpp, stored, monkeypatch, command):
    monkeypatch.setattr(page, "find_spec", lambda name: None)
    (line,) = fpp(command, stored("chart"), status=2).err.splitlines()
    assert "`pip install plotly`" in line and '`pip install ".[explore]"`' in line
    assert list(Path().iterdir()) == []
