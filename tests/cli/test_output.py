"""The commands that print a file's text, or write it with -o."""

import errno
import os
import shutil
from pathlib import Path

import pytest

import forcedpp
from forcedpp.results import exporting

CONFIG = """
model: {kind: map, parameters: {ε: 3}, equations: {x: ε*x*(1 - x)}, start: {x: 0.3}}
vary: {ε: {from: 2.8, to: 3.2, points: 3}}
"""


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    config = tmp_path_factory.mktemp("output") / "config.yaml"
    config.write_text(CONFIG, encoding="utf-8")
    forcedpp.sweep(config, output=config.with_name("results.h5"), jobs=1)
    return config.with_name("results.h5")


@pytest.fixture(autouse=True)
def results(fpp, computed):
    shutil.copy(computed, "results.h5")


@pytest.mark.parametrize("command", ["export results.h5 sweep", "schema", "models henon"])
def test_a_file_gets_what_would_be_printed_and_is_replaced_only_on_request(fpp, command):
    printed = fpp(command).out
    assert fpp(command, "-o", "-").out == printed
    Path("out").write_text("mine")
    assert "--overwrite" in fpp(command, "-o", "out", status=2).err
    assert Path("out").read_text() == "mine"
    assert fpp(command, "-o", "out", "--overwrite").out == "Wrote out.\n"
    assert Path("out").read_text(encoding="utf-8") == printed
    assert sorted(os.listdir()) == ["out", "results.h5"]


@pytest.mark.parametrize("output", ["results.h5", "./results.h5", "link.csv", "copy.h5"])
def test_a_table_never_replaces_results(fpp, computed, output):
    os.link("results.h5", "link.csv")
    shutil.copy(computed, "copy.h5")
    refusal = fpp("export results.h5 sweep --overwrite -o", output, status=2).err
    assert "never replaces" in refusal and Path(output).read_bytes() == computed.read_bytes()


@pytest.mark.parametrize(
    ("fault", "status"), [(OSError(errno.ENOSPC, "No space left"), 2), (KeyboardInterrupt(), 1)]
)
def test_an_export_that_fails_midway_leaves_things_as_they_were(fpp, monkeypatch, fault, status):
    def write_half(table, stream, headers):
        print("ε,x", file=stream, flush=True)
        raise fault

    monkeypatch.setattr(exporting, "write_csv", write_half)
    Path("old.csv").write_text("mine")
    for output in ("old.csv", "new.csv"):
        fpp("export results.h5 sweep --overwrite -o", output, status=status)
    assert sorted(os.listdir()) == ["old.csv", "results.h5"]
    assert Path("old.csv").read_text() == "mine"


@pytest.mark.parametrize("output", ["nowhere/out.csv", "nowhere/", "results.h5/out.csv", ".", ""])
def test_a_path_that_cannot_be_written_is_bad_input(fpp, output):
    fpp("export results.h5 sweep -o", output, status=2)
    assert os.listdir() == ["results.h5"]


@pytest.mark.skipif(os.name == "nt", reason="links and named pipes are of another kind there")
def test_a_link_or_a_pipe_is_written_through(fpp):
    printed = fpp("models henon").out
    os.symlink("target", "link")
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), encoding="utf-8") as pipe:
        for output in ("link", "pipe"):
            fpp("models henon --overwrite -o", output)
        assert pipe.read() == Path("target").read_text(encoding="utf-8") == printed
