"""The rules of configs/figures.mk, on a small paper of two figures that share a run."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

RULES = Path(__file__).parents[2] / "configs" / "figures.mk"
CONFIG = (
    "model: logistic\nvary: {x: {from: 0, to: 1, points: 9}}\ntabulate: {expressions: {f: x}}\n"
)
FILES = {
    "shared.yaml": CONFIG,
    "own.yaml": CONFIG.replace("f: x", "f: x^2"),
    "fig1.yaml": "dpi: 30\npanels: [{layers: [{diagram: graph, config: shared.yaml}]}]\n",
    "fig2.yaml": "dpi: 30\npanels: [{config: shared.yaml,"
    " layers: [{diagram: graph}, {diagram: graph, config: own.yaml}]}]\n",
}
FIRST, SECOND = "figures/paper/fig1.png", "figures/paper/fig2.png"

pytestmark = pytest.mark.skipif(shutil.which("make") is None, reason="there is no make")


def make(folder, *words):
    fpp = f"{shlex.quote(Path(sys.executable).as_posix())} -m forcedpp"
    variables = [f"FPP={fpp}", "PAPERS=paper", "FIGURES_paper=1 2", "FIGURE_OPTIONS=-j 1"]
    outer = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL")
    environment = {name: value for name, value in os.environ.items() if name not in outer}
    command = ["make", "-f", RULES, *variables, *words]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def due(folder):
    planned = make(folder, "--dry-run", "figures").stdout
    return [figure for figure in (FIRST, SECOND) if figure in planned]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    (folder / "configs/paper").mkdir(parents=True)
    for name, text in FILES.items():
        (folder / "configs/paper" / name).write_text(text)
    return folder, make(folder, "-j2", "figures-paper")


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made[0], tmp_path / "copy")


def change(folder, name, text):
    path = folder / "configs/paper" / name
    path.write_text(text)
    later = max((folder / figure).stat().st_mtime for figure in (FIRST, SECOND)) + 0.01
    os.utime(path, (later, later))


def test_two_jobs_at_once_compute_a_shared_run_once(made):
    folder, done = made
    assert done.returncode == 0, done.stderr
    assert (done.stdout.count("computed"), done.stdout.count("reused")) == (2, 1)
    assert (folder / FIRST).exists() and (folder / SECOND).exists()


def test_a_second_run_does_nothing(folder):
    assert make(folder, "--question", "figures").returncode == 0


@pytest.mark.parametrize(
    ("name", "figures"),
    [("fig1.yaml", [FIRST]), ("own.yaml", [SECOND]), ("shared.yaml", [FIRST, SECOND])],
)
def test_a_changed_file_redoes_only_its_figures(folder, name, figures):
    change(folder, name, FILES[name] + "# changed\n")
    assert due(folder) == figures


def test_a_broken_config_fails_its_own_target_and_leaves_no_figure(folder):
    change(folder, "own.yaml", CONFIG.replace("f: x", "f: xx"))
    (folder / SECOND).unlink()
    done = make(folder, "--keep-going", "figures")
    assert done.returncode and "own.yaml:3: unknown name 'xx'" in done.stderr
    assert sorted(path.name for path in (folder / "figures/paper").iterdir()) == [
        "fig1.png",
        "results",
    ]
    assert due(folder) == [SECOND]


@pytest.mark.parametrize("name", ["own.yaml", "fig2.yaml"])
def test_a_missing_file_is_named_by_its_own_target(folder, name):
    (folder / "configs/paper" / name).unlink()
    assert due(folder) == [SECOND]
    done = make(folder, "figures")
    assert done.returncode and name in done.stderr and "No rule" not in done.stderr
