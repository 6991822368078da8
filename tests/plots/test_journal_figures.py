"""Sizes, panels, legends and lettering, as a journal asks for them."""

import re
import shutil
from itertools import combinations
from pathlib import Path

import pytest
from matplotlib.text import Text

import forcedpp
from forcedpp.plots.colours import Colours
from forcedpp.plots.figure_file import read_figure
from forcedpp.plots.lettering import typeset
from forcedpp.plots.picture import contents_of
from forcedpp.plots.static.composing import compose

THREE = """
defaults: {results: results.h5}
panels:
  - {title: (a), layers: [{diagram: chart}], labels: [{text: chaos, at: [1.4, 0.3]}]}
  - {title: (b), layers: [{diagram: chart}], xlim: [0.5, 1.5]}
  - {title: (c), layers: [{diagram: lyapunov-chart}]}
"""


@pytest.fixture(autouse=True)
def results(fpp, swept):
    shutil.copy(swept("chart"), "results.h5")


def composed(text):
    Path("figure.yaml").write_text(text, encoding="utf-8")
    described = read_figure(Path("figure.yaml"))
    with forcedpp.Results("results.h5") as opened:
        pictures = [panel.picture(lambda _: opened) for panel in described.panels]
        figure = compose(contents_of(pictures, Colours()), described.layout)
    figure.draw_without_rendering()
    return figure


def test_three_charts_across_180_mm_are_legible():
    figure = composed(f"width: 180mm\n{THREE}")
    assert figure.get_figwidth() * 25.4 == pytest.approx(180)
    assert min(axes.bbox.width for axes in figure.axes[:3]) / figure.dpi * 25.4 > 38
    assert min(t.get_fontsize() for t in figure.findobj(Text) if t.get_text()) >= 7
    (legend,) = figure.legends
    boxes = [legend.get_window_extent(), *(axes.get_tightbbox() for axes in figure.axes)]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.padded(1).fully_contains(*p) for box in boxes for p in box.corners())
    words = [text.get_text() for text in legend.get_texts()]
    assert words == ["period 1", "period 2", "chaotic", "diverged"]


def test_the_files_have_that_size_and_their_text_is_text(fpp):
    Path("figure.yaml").write_text(f"width: 7in\nheight: 60mm\nfont_size: 9\n{THREE}")
    fpp("figure figure.yaml -o a.svg")
    drawn = Path("a.svg").read_text(encoding="utf-8")
    assert 'width="504pt" height="170.07874pt"' in drawn
    assert re.search(r"<text[^>]*9px[^>]*>chaos</text>", drawn)
    fpp("figure figure.yaml -o a.pdf")
    assert (
        b"/FontFile2" in Path("a.pdf").read_bytes() and b"/Type3" not in Path("a.pdf").read_bytes()
    )


@pytest.mark.parametrize(
    ("place", "is_there"),
    [
        ("left", lambda key, panel: key.x1 < panel.x0),
        ("right", lambda key, panel: key.x0 > panel.x1),
        ("above", lambda key, panel: key.y0 > panel.y1),
        ("below", lambda key, panel: key.y1 < panel.y0),
        ("spare\npanels_across: 2", lambda key, panel: not key.overlaps(panel)),
    ],
)
def test_the_shared_legend_goes_where_it_is_put(place, is_there):
    figure = composed(f"dpi: 50\nlegend_at: {place}\n{THREE}")
    key = figure.legends[0].get_window_extent()
    assert all(is_there(key, axes.bbox) and not axes.get_legend() for axes in figure.axes)


def test_panels_may_be_unequal_and_one_may_mark_the_window_of_another():
    tall = THREE.replace("(a),", "(a), span: [1, 2], window_of: 2,")
    first, second, third = composed(f"dpi: 50\nwidths: [2, 1]\nlegend_at: below\n{tall}").axes[:3]
    assert first.bbox.width == pytest.approx(2 * second.bbox.width, rel=0.02)
    assert (first.bbox.y0, first.bbox.y1) == pytest.approx((third.bbox.y0, second.bbox.y1))
    assert {0.5, 1.5} <= set(first.lines[-1].get_xdata())
    assert "(b)" in [text.get_text() for text in first.texts]


def test_a_width_with_a_unit_is_the_figures_and_one_without_is_a_paths():
    orbit = forcedpp.simulate({"model": "henon", "simulate": {"keep": 20}}, jobs=1)
    assert forcedpp.plot(
        orbit, "phase", width="85mm"
    ).figure.get_figwidth() * 25.4 == pytest.approx(85)
    assert forcedpp.plot(orbit, "phase", width=3).lines[0].get_linewidth() == 3


def test_maths_is_set_on_request_only():
    plain, maths = (forcedpp.plot("results.h5", title=r"$\beta_0$", maths=m) for m in (False, True))
    assert (plain.get_title("left"), plain.get_xlabel()) == (r"\$\beta_0\$", "a")
    assert (maths.get_title("left"), maths.get_xlabel()) == (r"$\beta_0$", "$a$")


@pytest.mark.parametrize(
    ("name", "maths"),
    [
        ("beta0", r"$\beta_{0}$"),
        ("x_max", r"$x_{\mathrm{max}}$"),
        ("prey", "prey"),
        ("S, I", "$S$, $I$"),
    ],
)
def test_names_are_set_as_a_mathematician_would(name, maths):
    assert typeset(name) == maths


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("width: 180", "figure.yaml:1: width cannot be '180': it needs a number and a unit"),
        ("legend_at: middle", "figure.yaml:1: legend_at cannot be 'middle'"),
        ("widths: [1, 2]\npanels_across: 3", "a number for each column, and the figure has 3"),
        ("maths: true\nheading: $\\bita$", "figure.yaml:2: the maths in"),
        ("maths: true\nheading: 5 $ each", "no closing $"),
    ],
)
def test_a_bad_layout_gets_one_message(fpp, line, message):
    Path("figure.yaml").write_text(f"{line}\n{THREE}")
    assert message in fpp("figure figure.yaml", status=2).err
