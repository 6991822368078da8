"""Arrays in tables, summaries and pictures."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

import forcedpp
from forcedpp.plots.colours import Colours
from forcedpp.plots.content import Cells, Line
from forcedpp.plots.drawing import pictures_of
from forcedpp.plots.lettering import fault_in, typeset
from forcedpp.plots.picture import contents_of
from forcedpp.results.arrays import condensed, members, shortened
from forcedpp.results.reading import Results

# Each element settles on a value of its own: x[i] on r*i, and y on the row sums of C.
CONFIG = """\
model:
  kind: map
  indices: {i: 10, a: [child, adult], b: a}
  parameters: {r: 1, C: {file: c.csv}}
  equations:
    x[i]: (x[i] + r*i)/2
    y[a]: sum(b, C[a,b])
  start: {x: 1, y: 1}
vary: {C[child,adult]: {from: 0, to: 1, points: 3}}
"""


@pytest.fixture
def results(fpp):
    Path("c.csv").write_text("1,2\n3,4\n")
    fpp("simulate", config=CONFIG)
    fpp("sweep")
    with Results("results.h5") as opened:
        yield opened


def drawn(results, diagram, **options):
    return contents_of(pictures_of(results, diagram, options)[0], Colours())


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ("N", [0, 1, 2, 3]),
        ("N[i, j]", [0, 1, 2, 3]),
        ("N[old,*]", [2, 3]),
        ("N[2,1]", [2]),
        ("N[i,last]", [1, 3]),
        ("N_mean", [4]),
        ("N[olde,1]", []),
        ("N[1,3]", []),
        ("N[1]", []),
    ],
)
def test_names_pick_elements(wanted, found):
    names = ["N[young,1]", "N[young,2]", "N[old,1]", "N[old,2]", "N[old,2]_mean"]
    assert members(wanted, names, ["i", "j"]) == [names[k] for k in found]


def test_long_lists_keep_their_ends():
    names = [f"I[{k}]" for k in range(1, 7)]
    assert condensed(["t", *names, "z"]) == ["t", "I[1..6]", "z"]
    line = ", ".join(f"{name} in [0, 1]" for name in names)
    assert shortened(line, names) == "I[1] in [0, 1], ..., I[6] in [0, 1]"
    line = ", ".join(f"winding 1 of {name}" for name in names)
    assert shortened(line, names) == "winding 1 of I[1], ..., winding 1 of I[6]"
    some = "I[1], I[3], I[4], I[6] died out"
    assert shortened(some, names) == some


def test_elements_are_typeset():
    assert typeset("beta[child,2]") == r"$\beta_{\mathrm{child,2}}$"
    assert not any(
        fault_in(typeset(name)) for name in ("x0[age0_4]", "I[age0_4]", "prey[1]", "I[é]")
    )


def test_tables_give_whole_arrays(results, fpp):
    table = results.table("sweep")
    np.testing.assert_allclose(table["x_mean"], np.tile(np.arange(1, 11), (3, 1)))
    assert table["y"].tolist() == [[1, 7], [1.5, 7], [2, 7]]
    assert table["y[2]"].tolist() == [7, 7, 7]
    out = fpp("export results.h5 sweep --columns 'C[child,adult],y,x[last]'").out
    header, first, *_ = csv.reader(io.StringIO(out))
    assert header == ["C[child,adult]", "y[child]", "y[adult]", "x[10]"]
    assert list(map(float, first)) == [0, 1, 7, 10]
    assert "x[1..10], y[child], y[adult]" in fpp("show").out
    assert "no column 'x[11]'" in fpp("export results.h5 sweep --columns x[11]", status=2).err


def test_pictures_of_arrays(results):
    (series,) = drawn(results, "series", states="x[i]")
    lines = [each for each in series.elements if len(getattr(each, "points", ()))]
    assert [round(line.points[-1, 1]) for line in lines] == list(range(1, 11))
    assert series.axes[1].name == "x" and not series.keys and len(series.scales) == 1
    (field,) = drawn(results, "space-time")
    (cells,) = [each for each in field.elements if isinstance(each, Cells)]
    np.testing.assert_allclose(cells.values[-1], np.arange(1, 11))
    (values,) = drawn(results, "values", columns="y_max")
    assert [e.points[-1, 1] for e in values.elements if isinstance(e, Line)] == [2, 7]
    each = drawn(results, "orbit-diagram", state="y")
    assert [content.axes[1].name for content in each] == ["y[child]", "y[adult]"]
    (phase,) = drawn(results, "phase")
    assert [axis.name for axis in phase.axes] == ["x[1]", "y[child]"]


def test_a_results_file_holds_its_matrix_and_sees_an_edit(fpp):
    Path("c.csv").write_text("1,2\n3,4\n")
    fpp("simulate", config=CONFIG)
    Path("c.csv").write_text("1,2\n5,4\n")
    assert "parameters.C: the value at [2,1] was 3.0, now 5.0" in fpp("simulate", status=2).err
    fpp("simulate --update")
    Path("c.csv").unlink()
    again = forcedpp.sweep("results.h5", set={"parameters.C[2,2]": 1}, output="b.h5", jobs=1)
    assert again.table("sweep")["y[adult]"].tolist() == [6, 6, 6]
