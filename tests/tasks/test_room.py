"""A run that won't fit on the disk or in memory is refused before it starts."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest

import forcedpp
from forcedpp.engine import memory
from forcedpp.tasks import room
from forcedpp.tasks.registry import task_named

LONG = "model: logistic\nvary: {r: {from: 3, to: 4, points: 2000}}\nsweep: {keep: 1e7}\n"
AXES = {"a": {"from": 0.2, "to": 1, "points": 600}, "b": {"values": [0.1, 0.2, 0.3]}}


def with_free(monkeypatch, disk=10**15, memory=10**12):
    usage = SimpleNamespace(total=10**15, free=disk)
    monkeypatch.setattr(room.shutil, "disk_usage", lambda folder: usage)
    monkeypatch.setattr(room, "free_memory", lambda: memory)


@pytest.mark.parametrize(
    ("name", "config"),
    [
        ("sweep", {"vary": AXES, "sweep": {"keep": 64, "store_samples": True, "carry": "both"}}),
        ("sweep", {"vary": AXES | {"x": {"from": 0, "to": 0.1, "points": 10}}}),
        ("simulate", {"simulate": {"keep": 50_000, "starts": [{"x": 0}, {"x": 0.1}]}}),
        ("tabulate", {"vary": AXES | {"x": {"from": 0, "to": 1, "points": 50}}}),
        ("attractors", {"attractors": {"starts": 20, "basins": {"points": 500}}}),
    ],
)
def test_the_settings_foretell_the_size_of_the_file(name, config):
    problem = forcedpp.load({"model": "henon", **config})
    results = forcedpp.compute(name, problem, jobs=1).results
    foretold = room.footprint_of(task_named(name), problem).file_size
    assert foretold == pytest.approx(results.path.stat().st_size, rel=0.25)


def test_too_little_disk_is_refused_with_both_figures(fpp, monkeypatch):
    with_free(monkeypatch, disk=75 * 10**9)
    said = fpp("run", config=f"simulate: {{}}\n{LONG}", status=2).err
    # 2e10 samples of 28 bytes in the file, and of 8 in the journal.
    assert said.startswith("config.yaml:4: `fpp sweep` needs about 720 GB on the disk, 560 GB of")
    assert "75 GB are free" in said and os.listdir() == ["config.yaml"]
    assert "75 GB are free" in fpp("check").out


def test_too_little_memory_is_refused_with_both_figures(fpp, monkeypatch):
    with_free(monkeypatch, memory=5 * 10**8)
    said = fpp("sweep", config=LONG, status=2).err
    assert "needs about 1.1 GB of memory, and 500 MB are free" in said
    assert not Path("results.h5").exists()


def test_what_is_reused_needs_no_room(fpp, monkeypatch):
    fpp("simulate", config="model: logistic")
    with_free(monkeypatch, disk=0)
    assert "reused" in fpp("simulate").out


def test_no_more_processes_start_than_fit_in_memory(monkeypatch, tmp_path):
    with_free(monkeypatch, memory=35 * 10**8)
    (tmp_path / "long.yaml").write_text(LONG)
    arguments = task_named("sweep"), forcedpp.load(tmp_path / "long.yaml")
    assert [room.processes_that_fit(*arguments, asked) for asked in (2, 8)] == [2, 3]


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/job/step", "job/memory.max"),
        ("4:memory:/job/step", "memory/job/memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_a_batch_job_counts(monkeypatch, tmp_path, line, file):
    limit = tmp_path / file
    (limit.parent / "step").mkdir(parents=True)
    limit.write_text("1000000\n")
    (limit.parent / "step" / limit.name).write_text("max\n")
    (tmp_path / "own").write_text(f"3:cpu:/other\n{line}\n")
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "own")
    assert memory.free_memory() == 10**6
