from pathlib import Path

import pytest

from forcedpp.engine.locking import Busy
from forcedpp.plots.figure_file import read_figure
from forcedpp.results.reading import Results
from forcedpp.tasks import figures

CONFIGS = Path(__file__).parents[2] / "configs"
CONFIG = "model: logistic\nvary: {x: {from: 0, to: 1, points: 21}}\ntabulate: {iterates: [1]}\n"
FIGURE = """\
dpi: 40
defaults:
  config: config.yaml
  set: {parameters.r: 2}
  layers: [{diagram: graph}]
panels:
  - title: first
    labels: [{text: top, table: tabulate, where: {x: 0.5}, marker: dot}]
  - set: {parameters.r: 3}
    layers: [{diagram: graph}, {diagram: graph, set: {parameters.r: 2}}]
"""


@pytest.fixture
def figure(fpp):
    def run(text=FIGURE, options="", status=0):
        Path("fig.yaml").write_text(text)
        return fpp(f"figure fig.yaml -j 1 {options}", config=CONFIG, status=status)

    return run


def test_each_distinct_run_is_made_once_and_kept(figure):
    assert figure().out.count("computed") == 2
    assert Path("fig.png").exists()
    assert figure(FIGURE.replace("first", "renamed")).out.count("reused") == 2
    assert figure(FIGURE.replace("r: 3", "r: 4")).out.count("computed") == 1
    assert len(list(Path("results").glob("*.h5"))) == 3


def test_layers_take_the_innermost_setting_and_labels_their_row(figure):
    figure()
    described = read_figure(Path("fig.yaml"))
    runs = figures.plan(described, Path("results"))
    first, second = (p.picture(lambda at: Results(runs[at].path)) for p in described.panels)
    assert [layer.analysis.parameters["r"] for layer in second.layers] == [3, 2]
    assert first.labels[0].at == (0.5, 0.5)


def test_a_layer_may_name_a_results_file(fpp, figure):
    fpp("tabulate -o mine.h5", config=CONFIG)
    done = figure("panels: [{layers: [{diagram: graph, results: mine.h5}]}]", "--depfile fig.d")
    assert done.out == "Wrote fig.png\n"
    assert Path("fig.d").read_text() == "fig.png: fig.yaml mine.h5\nfig.yaml mine.h5:\n"


def test_several_files_go_into_a_folder_and_share_their_runs(fpp, figure):
    Path("other.yaml").write_text(FIGURE.replace("first", "other"))
    done = figure(options="other.yaml -o out")
    assert (done.out.count("computed"), done.out.count("reused")) == (2, 2)
    assert sorted(path.name for path in Path("out").glob("*.png")) == ["fig.png", "other.png"]
    assert "names a folder" in figure(options="other.yaml -o one.png", status=2).err
    assert "would have this name" in figure(options="fig.yaml", status=2).err


def test_a_panels_states_serve_the_layers_that_name_none():
    (_, detail) = read_figure(CONFIGS / "food-chain" / "fig1.yaml").panels
    assert {diagram.states for diagram, _, _ in detail.layers} == {("X", "Z")}


def test_a_run_that_another_process_holds_is_waited_for(figure, monkeypatch):
    refusals, execute = [Busy("in use")], figures.execute

    def busy_once(*arguments):
        if refusals:
            raise refusals.pop()
        return execute(*arguments)

    monkeypatch.setattr(figures, "execute", busy_once)
    monkeypatch.setattr(figures, "WAIT_SECONDS", 0)
    assert figure().out.count("computed") == 2


def test_a_draft_is_small_and_kept_apart(figure):
    figure(FIGURE.replace("x: 0.5", "x: 0.55"), "--draft")
    for path in Path("results").glob("*.h5"):
        with Results(path) as results:
            assert len(results.table("tabulate")) == figures.DRAFT_POINTS
    assert figure().out.count("computed") == 2


def test_a_panel_may_stay_blank_in_a_draft_only(figure):
    text = "dpi: 40\npanels: [{config: config.yaml, layers: [{diagram: graph, columns: y}]}]"
    assert "unknown column" in figure(text, "--draft", status=2).err
    text = text.replace("layers", "in_draft: false, layers")
    assert "Wrote" in figure(text, "--draft").out
    assert "unknown column" in figure(text, status=2).err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("title", "titel", "fig.yaml:7: unknown option 'titel'. Did you mean 'title'?"),
        ("title: first", "xlim: [2, 1]", "fig.yaml:7: xlim cannot be '2, 1'"),
        ("[{diagram: graph}]", "[{diagram: grpah}]", "fig.yaml:5: unknown diagram 'grpah'"),
        ("[{diagram: graph}]", "[{diagram: graph, columns: y}]", "fig.yaml:8: unknown column"),
        ("[{diagram: graph}]", "graph", "fig.yaml:5: expected 'layers:' with a list"),
        ("config.yaml", "gone.yaml", "there is no file gone.yaml"),
        ("  config: config.yaml\n", "", "needs either 'config' or 'results'"),
        ("parameters.r: 3", "parameters.rr: 3", "fig.yaml:10: in this layer's 'set'"),
        ("x: 0.5", "x: 7", "fig.yaml:8: no row of the table 'tabulate' matches"),
        ("where: {x: 0.5}", "where: {}", "add 'at' to choose"),
        ("dpi: 40", "model: logistic", "this is a config"),
        (FIGURE, "", "must hold 'key: value' entries"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_leaves_no_figure(figure, old, new, message):
    assert message in figure(FIGURE.replace(old, new), status=2).err
    assert not list(Path().glob("*.png*"))


def test_the_gallery_shows_every_figure_with_its_command():
    docs = CONFIGS.parent / "docs"
    page = (docs / "gallery.md").read_text(encoding="utf-8")
    for file in CONFIGS.glob("*/fig[0-9]*.yaml"):
        paper, image = file.parent.name, f"images/{file.parent.name}-{file.stem}.png"
        assert f"`make figures/{paper}/{file.stem}.png`" in page and f"({image})" in page
        assert (docs / image).exists()
    assert sum(image.stat().st_size for image in (docs / "images").iterdir()) < 6_000_000


def test_the_papers_figure_files_are_valid_and_use_every_config():
    files, used = sorted(CONFIGS.glob("*/fig[0-9]*.yaml")), set()
    assert len(files) == 43 + 3
    files.append(CONFIGS / "rinaldi" / "demo.yaml")
    for file in files:
        used |= {origin.path.resolve() for origin in read_figure(file).origins}
    folders = {file.parent for file in files}
    assert used == {path for f in folders for path in f.glob("*.yaml")} - set(files)
