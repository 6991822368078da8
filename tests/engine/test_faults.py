"""Faults from outside, at seeded moments of a run that has workers."""

import os
import random
import signal
import time
from pathlib import Path

import h5py
import pytest

from tests.engine import stalled
from tests.engine.runs import (
    CHART,
    FPP,
    PACED,
    PATIENCE_SECONDS,
    bits,
    has_tables,
    have_ended,
    journal_bytes,
    until,
    workers_of,
)

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")

# One job that would take hours, so that the signal comes while compiled code runs.
ENDLESS = "--set sweep.transient=1000000000 --set vary.a.points=100 --set vary.b.points=3"


def running(launch, seed):
    """Return a run that has added to its journal and started its workers, and those."""
    Path("config.yaml").write_text(CHART)
    before = journal_bytes()
    run = launch(PACED, "sweep", "-q", "-j", 2)
    until(lambda: journal_bytes() > before, run)
    time.sleep(random.Random(seed).uniform(0.1, 0.3))
    return run, workers_of(run)


def test_a_chart_outlasts_one_signal_after_another(fpp, launch, unbroken_chart):
    for number in (signal.SIGKILL, signal.SIGINT, signal.SIGTERM):
        run, _ = running(launch, number)
        family = run.children(recursive=True)
        # A terminal signals the whole group, and `kill` the one process.
        (os.killpg if number == signal.SIGINT else os.kill)(run.pid, number)
        _, errors = run.communicate()
        until(lambda family=family: have_ended(family))
        if number != signal.SIGKILL:
            assert run.returncode == 1 and errors.startswith("fpp: stopped")
            assert len(errors.splitlines()) == 1
        assert "unfinished" in fpp("show").out
    assert "resuming" in launch(PACED, "sweep", "-j", 1).communicate()[1]
    assert bits("results.h5") == unbroken_chart


@pytest.mark.parametrize("moment", stalled.MOMENTS)
def test_a_stop_leaves_no_semaphore_behind(launch, moment):
    Path("config.yaml").write_text(CHART)
    run = launch(stalled.__file__, moment, "sweep", "-q", "-j", 2)
    # The pipes close only when the workers have ended, and the process that warns of leaks too.
    output, errors = run.communicate(timeout=PATIENCE_SECONDS)
    assert run.returncode == 1 and errors.startswith("fpp: stopped"), errors
    assert len(errors.splitlines()) == 1 and not output, errors + output


def test_a_run_goes_on_beside_readers_a_rival_and_a_killed_worker(fpp, launch, unbroken_chart):
    run, (worker,) = running(launch, seed=1)
    until(has_tables, run)
    run.suspend()  # so that it is still going, however slow the others are
    assert "unfinished" in fpp("show").out
    assert "unfinished" in fpp("plot results.h5").out
    assert f"in use by another run (process {run.pid}" in fpp("sweep", status=1).err
    with h5py.File("results.h5", "r", locking=True):
        worker.kill()
        run.resume()
        assert run.communicate() == ("", "") and run.returncode == 0
    assert bits("results.h5") == unbroken_chart


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_does_not_wait_for_a_kernel(launch, unbroken_chart, jobs):
    Path("config.yaml").write_text(CHART)
    run = launch(*FPP, "sweep", "-q", "-j", jobs, *ENDLESS.split())
    until(lambda: Path("results.h5").exists() and len(workers_of(run)) == jobs - 1, run)
    busy = sum(run.cpu_times()[:2]) + 1
    until(lambda: sum(run.cpu_times()[:2]) > busy, run)
    family = run.children(recursive=True)
    os.killpg(run.pid, signal.SIGINT)
    # The promise is two seconds; the rest is for a machine that is busy with other tests.
    assert run.wait(timeout=4) == 1
    until(lambda: have_ended(family))
    assert run.communicate()[1].startswith("fpp: stopped")
