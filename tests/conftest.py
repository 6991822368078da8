"""Fixtures that use `fpp` as a user does, but inside the test's process."""

import csv
import io
import shlex
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from forcedpp.cli import main
from forcedpp.engine import dispatch
from forcedpp.engine.pools import ProcessPool
from forcedpp.tasks.registry import TASKS
from tests.engine.paced import slots_when_ready

COMPUTING = {task.command for task in TASKS} | {"run"}


@dataclass(frozen=True)
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def fpp(tmp_path, monkeypatch):
    """Run `fpp("sweep --set a=1", config=TEXT)` in an empty folder, on one core unless told.

    `config` is first written to config.yaml. The exit status must be `status`.
    """
    monkeypatch.chdir(tmp_path)

    def run(command, *more, config=None, status=0):
        if config is not None:
            Path("config.yaml").write_text(config, encoding="utf-8")
        arguments = [*shlex.split(command), *map(str, more)]
        if arguments and arguments[0] in COMPUTING:
            arguments[1:1] = ["-j", "1"]
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            finished = Finished(main(arguments), out.getvalue(), err.getvalue())
        assert finished.status == status, finished.err or finished.out
        return finished

    return run


@pytest.fixture
def exported(fpp):
    """Return a table as `fpp export` prints it: an array for each header."""

    def read(table, results="results.h5"):
        header, *rows = csv.reader(io.StringIO(fpp("export", results, table).out))
        return {name: parsed([row[i] for row in rows]) for i, name in enumerate(header)}

    return read


@pytest.fixture
def eager_pool(monkeypatch):
    """Start workers even for a run too short to pay for them, and require that they get a job."""
    submitted = []

    def submit(pool, work, job, submit=ProcessPool.submit):
        submitted.append(job)
        return submit(pool, work, job)

    monkeypatch.setattr(dispatch, "SAMPLE_SECONDS", 0)
    monkeypatch.setattr(dispatch, "POOL_START_SECONDS", -1)
    monkeypatch.setattr(ProcessPool, "slots", slots_when_ready)
    monkeypatch.setattr(ProcessPool, "submit", submit)
    yield
    assert submitted, "no job reached a worker"


def parsed(cells):
    if cells and set(cells) <= {"true", "false"}:
        return np.array(cells) == "true"
    for number in (int, float):
        try:
            return np.array([number(cell) for cell in cells])
        except ValueError:
            continue
    return np.array(cells)
