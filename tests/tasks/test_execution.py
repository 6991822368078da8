"""When an analysis is reused, refused or replaced, and what it leaves in the file."""

import errno
import os
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest

import forcedpp
from forcedpp.errors import RunError, SettingError
from forcedpp.tasks.registry import Task

CONFIG = """
model: logistic
vary: {r: {from: 2.5, to: 3.5, points: 3}}
sweep: {keep: 64}
tabulate: {iterates: [2]}
"""


def held():
    with forcedpp.Results("results.h5") as results:
        return {name: results[name].run_id for name in results}


def test_a_finished_analysis_is_reused_whatever_else_changes(fpp):
    fpp("sweep", config=CONFIG)
    before = Path("results.h5").read_bytes()
    again = fpp("sweep", config=f"# a note\n{CONFIG}cycles: {{periods: [2]}}\n")
    assert "reused" in again.out and Path("results.h5").read_bytes() == before
    assert fpp("sweep --quiet").out == ""
    assert sorted(path.name for path in Path().iterdir()) == ["config.yaml", "results.h5"]


def test_changed_settings_are_refused_by_name_unless_overwritten(fpp, exported):
    fpp("run", config=CONFIG)
    before = held()
    change = "sweep --set sweep.keep=80 --set vary.r.points=5"
    refusal = fpp(change, status=2).err
    assert "sweep.keep: was 64, now 80" in refusal and "vary.r.points: was 3, now 5" in refusal
    assert held() == before
    fpp(change, "--overwrite")
    assert held()["tabulate"] == before["tabulate"]
    assert len(exported("sweep")["r"]) == 5 and len(exported("tabulate")["r"]) == 3


def test_the_order_of_the_axes_is_a_setting(fpp):
    axes = ["r: {values: [2, 3]}", "x: {values: [0.1, 0.2]}"]
    fpp("sweep", config=f"model: logistic\nvary: {{{axes[0]}, {axes[1]}}}")
    swapped = f"model: logistic\nvary: {{{axes[1]}, {axes[0]}}}"
    assert "vary: the order" in fpp("sweep", config=swapped, status=2).err


def test_bad_settings_lose_nothing_even_with_overwrite(fpp):
    fpp("sweep", config=CONFIG)
    before = Path("results.h5").read_bytes()
    fpp("sweep --overwrite --set vary=null", status=2)
    assert Path("results.h5").read_bytes() == before


def test_run_refuses_before_it_computes(fpp):
    fpp("tabulate", config=CONFIG)
    fpp("run --set tabulate.iterates=[3]", status=2)
    assert list(held()) == ["tabulate"]


def test_another_model_is_refused_but_other_values_are_not(fpp):
    fpp("sweep", config=CONFIG)
    fpp("simulate --set parameters.r=3.1")
    other = "tabulate --set model.equations.x=r*sin(x)"
    assert "another model" in fpp(other, status=2).err
    fpp(other, "--overwrite")
    assert list(held()) == ["sweep", "simulate", "tabulate"]


def test_a_sweeps_file_keeps_the_region_that_was_typed_in_its_model(fpp):
    config = """
    model: {kind: map, parameters: {r: 2}, equations: {x: r*x*(1 - x)}, region: {x: [0.2, 0.7]}}
    vary: {r: {values: [2, 2.5]}}
    """
    fpp("sweep", config=config)
    assert "in x in [0.2, 0.7]" in fpp("cycles results.h5").out


def test_a_results_file_is_enough_to_run_again(fpp):
    Path("mine.yaml").write_text(fpp("models logistic").out, encoding="utf-8")
    fpp("sweep --set sweep.keep=70", config=CONFIG.replace("logistic", "mine.yaml"))
    Path("mine.yaml").unlink()
    Path("config.yaml").unlink()
    assert "reused" in fpp("sweep results.h5").out
    fpp("run results.h5 -o again.h5")
    assert fpp("export again.h5 samples").out == fpp("export results.h5 samples").out
    fpp("tabulate results.h5")
    assert "x_iterate_2" in fpp("export results.h5 tabulate").out


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_an_empty_file_is_filled_through_its_link(fpp):
    Path("real.h5").touch()
    Path("results.h5").symlink_to("real.h5")
    fpp("sweep", config=CONFIG)
    assert Path("results.h5").is_symlink() and list(held()) == ["sweep"]


@pytest.mark.parametrize("has_earlier", [False, True])
def test_bad_input_that_shows_in_the_first_jobs_leaves_the_file_as_it_was(
    fpp, monkeypatch, has_earlier
):
    def run(problem, runner):
        list(runner.map(abs, [1], "work"))
        raise SettingError("this cannot be", "sweep", "keep")

    fpp("sweep" if has_earlier else "models", config=CONFIG)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    monkeypatch.setattr(Task, "module", lambda task: SimpleNamespace(run=run))
    assert fpp("sweep --overwrite", status=2).err.startswith("config.yaml:4: this cannot be")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_overwriting_run_that_was_stopped_keeps_what_it_had_finished(fpp):
    fpp("run", config=CONFIG)
    with patch("forcedpp.tasks.tabulate.iterates", side_effect=RunError("stopped")):
        fpp("run --overwrite", status=1)
    before = held()
    assert "sweep: reused" in fpp("run --overwrite").out and held() == before
    assert "reused" not in fpp("run --overwrite").out


def test_a_disk_without_locks_will_do(fpp, exported):
    fcntl = pytest.importorskip("fcntl")
    fpp("sweep", config=CONFIG)
    # HDF5 would fail to open a file that is locked so, as it does where it cannot lock.
    with open("results.h5", "r+b") as locked:
        fcntl.flock(locked, fcntl.LOCK_EX)
        with patch("fcntl.flock", side_effect=OSError(errno.ENOLCK, "No locks available")):
            assert len(exported("sweep")["r"]) == 3
            fpp("tabulate")
    assert list(held()) == ["sweep", "tabulate"]
