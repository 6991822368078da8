import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import forcedpp
from forcedpp.config.editor_schema import field_docstrings
from forcedpp.errors import RunError
from forcedpp.plots.catalogue import all_diagrams
from forcedpp.plots.layout import Layout
from forcedpp.plots.options import Frame
from forcedpp.tasks import sweep

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def results(fpp, swept):
    shutil.copy(swept("orbits"), "results.h5")


@pytest.mark.parametrize(
    ("words", "name", "start"),
    [
        ("results.h5", "results.png", b"\x89PNG"),
        ("exponents", "results-exponents.png", b"\x89PNG"),
        ("orbit-diagram results.h5 --ylim -1,1 --no-lyapunov -o new/a.pdf", "new/a.pdf", b"%PDF"),
        ("--state x -o a.SVG", "a.SVG", b"<?xml"),
    ],
)
def test_it_says_where_the_picture_is(fpp, results, words, name, start):
    assert f"Wrote {name}" in fpp(f"plot {words} --dpi 40").out
    assert Path(name).read_bytes().startswith(start)


def test_titles_stay_plain_text(fpp, results):
    fpp("plot -o a.svg --title", r"cost in $ of \x_1^ in $", "--label", "_a $b$")
    drawn = Path("a.svg").read_text()
    assert r">cost in $ of \x_1^ in $<" in drawn and ">_a $b$<" in drawn


def test_users_names_reach_the_axes_as_typed(fpp):
    config = """
    model:
      kind: map
      parameters: {lambda: 3, θ_1: 0}
      equations: {s0_k: lambda*s0_k*(1 - s0_k) + θ_1}
    start: {s0_k: 0.3}
    vary: {θ_1: {values: [0, 0.01]}, lambda: {values: [2.5, 3.2]}}
    sweep: {store_samples: true}
    """
    fpp("sweep", config=config)
    for diagram, names in ("chart", ["θ_1", "lambda"]), ("orbit-diagram", ["θ_1", "s0_k"]):
        fpp(f"plot {diagram} -o a.svg")
        assert all(f">{name}<" in Path("a.svg").read_text(encoding="utf-8") for name in names)


@pytest.mark.parametrize(
    ("words", "note"),
    [
        ("--title 捕食者", "lacks some of the letters"),
        ("--panel-size 1,1 --legend below --label " + 60 * "w", "do not fit"),
    ],
)
def test_a_flaw_of_the_picture_is_one_note(fpp, results, words, note):
    assert fpp(f"plot {words} --dpi 40").out.count(note) == 1


def test_an_unfinished_sweep_is_drawn_as_far_as_it_got(fpp, monkeypatch):
    def first_part_only(*arguments):
        yield next(whole(*arguments))
        raise RunError("stopped")

    whole = sweep.run
    monkeypatch.setattr(sweep, "run", first_part_only)
    config = """
    model: henon
    vary: {a: {from: 0.1, to: 0.3, points: 300}, b: {from: 0.1, to: 0.3, points: 300}}
    """
    fpp("sweep", config=config, status=1)
    assert "sweep is unfinished" in fpp("plot -o a.svg").out
    drawn = Path("a.svg").read_text(encoding="utf-8")
    assert all(words in drawn for words in (">period 1<", ">not yet computed<", ">unfinished ("))


def test_a_failed_write_leaves_the_old_figure(fpp, results, monkeypatch):
    def fill_the_disk(figure, path, **options):
        Path(path).write_bytes(b"half")
        raise OSError(28, "No space left on device")

    Path("results.png").write_bytes(b"old")
    monkeypatch.setattr(Figure, "savefig", fill_the_disk)
    assert "No space left" in fpp("plot", status=1).err
    assert {path.name for path in Path().iterdir()} == {"results.h5", "results.png"}
    assert Path("results.png").read_bytes() == b"old"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing.h5", "missing.h5: there is no such results file"),
        ("chrat results.h5", "Did you mean 'chart'"),
        ("series results.h5", "`fpp simulate`"),
        ("config.yaml", "expected a results file"),
        ("results.h5 results.h5", "fpp figure"),
        ("-o a.jpg", ".png, .pdf or .svg"),
        ("-o results.h5/a.png", "cannot write"),
        ("--xlim 1", "two numbers"),
        ("--xlim nan,1", "finite"),
        ("--colour blurple", "no colour"),
        ("--panel-size 900,900", "too large"),
    ],
)
def test_bad_input_gets_one_message(fpp, results, words, message):
    assert message in fpp(f"plot {words}", status=2).err
    assert [path.name for path in Path().iterdir()] == ["results.h5"]


def test_a_chart_and_its_curves_make_one_picture_unless_the_systems_differ(fpp):
    config = """
    model: {kind: map, parameters: {a: 1, b: 0, c: 1}, equations: {x: c - a*x^2 + b*x}}
    start: {x: 0.1}
    vary: {a: {from: 0.3, to: 1, points: 6}, b: {from: -0.1, to: 0.1, points: 6}}
    continue: {max_period: 1, curves: [flip]}
    """
    fpp("sweep", config=config)
    fpp("continue")
    (axes,) = forcedpp.plot("results.h5").figure.axes
    assert axes.images and axes.lines
    fpp("continue --overwrite --set parameters.c=1.1")
    assert len(forcedpp.plot("results.h5").figure.axes) == 2


def test_every_diagram_and_shared_option_is_documented(fpp):
    page = (DOCS / "plots.md").read_text(encoding="utf-8")
    for name in [*all_diagrams(), *Frame.model_fields, *Layout.model_fields]:
        assert f"`{name}`" in page
    for kind in all_diagrams().values():
        assert set(kind.model_fields) <= set(field_docstrings(kind)), kind.name
    assert "--ink [auto|dots|density]" in fpp("plot orbit-diagram --help").out
