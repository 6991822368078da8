"""Results of different models never share a picture."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure

import forcedpp

CONFIG = """
model:
  kind: map
  parameters: {r: 2, eps: 0.2, c: 0, d: 2*c}
  equations: {x: x*exp(r*(1 + eps*sin(pi*t + 1))*(1 - x) - d)}
  start: {x: 0.3}
period: 2
vary: {r: {from: 1, to: 3, points: 5}, eps: {from: 0, to: 0.5, points: 5}}
sweep: {}
continue: {max_period: 1, grid: 6, slices: 1}
"""


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("(1 - x)", "(1 - x^2)", "(1 - x) - d) in continue, x*exp("),
        ("period: 2", "period: 4", "period: 2.0 in continue, 4.0 in sweep"),
        ("d: 2*c", "d: 3*c + 0.1", "parameters.d: 2*c in continue, 3*c + 0.1 in sweep"),
    ],
)
def test_old_curves_stay_off_a_new_chart_and_a_note_says_why(fpp, old, new, said):
    fpp("run", config=CONFIG)
    fpp("sweep --overwrite", config=CONFIG.replace(old, new))
    plotted = fpp("plot --dpi 30").out
    assert "(chart; curves)" in plotted and said in plotted
    assert said in fpp("show").out


def test_other_values_are_named_too(fpp):
    fpp("run", config=CONFIG)
    fpp("sweep --update --set parameters.c=0.1")
    plotted, shown = fpp("plot --dpi 30").out, fpp("show").out
    assert "(chart; curves)" in plotted and "parameters.c: 0.1 in sweep, 0.0 in continue" in plotted
    assert "to 0.5; at c = 0.1\n" in shown and "to 0.5; at c = 0\n" in shown


def test_layers_that_are_asked_for_are_refused_until_an_update(fpp):
    fpp("run", config=CONFIG)
    fpp("sweep --update", config=CONFIG.replace("(1 - x)", "(1 - x^2)"))
    layers = "[{diagram: chart}, {diagram: curves}]"
    Path("both.yaml").write_text(f"dpi: 30\npanels: [{{results: results.h5, layers: {layers}}}]")
    assert "different models" in fpp("figure both.yaml", status=2).err
    axes = forcedpp.plot("results.h5", "chart", axes=Figure().add_subplot())
    with pytest.raises(forcedpp.InputError, match="different models"):
        forcedpp.plot("results.h5", "curves", axes=axes)
    axes.clear()
    forcedpp.plot("results.h5", "curves", axes=axes)
    fpp("run --update")
    fpp("figure both.yaml")
    plotted = fpp("plot --dpi 30").out
    assert "(chart + curves)" in plotted and "Note" not in plotted
