"""A real Dask scheduler and two workers, on this machine's loopback address."""

import json
import os
from pathlib import Path

import pytest

from tests.engine.runs import CHART, EVERYTHING, PACED, bits, journal_bytes, until

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def dask(launch, name, *arguments, **variables):
    """Start a part of the cluster in a folder of its own, where it sees no file of the run."""
    Path(name).mkdir()
    with Path(name, "log").open("w") as log:
        options = {"cwd": name, "stdout": log, "stderr": log, "env": os.environ | variables}
        return launch("-m", "dask", *arguments, *LOOPBACK, **options)


def test_a_cluster_that_loses_a_worker_gives_the_local_bits(fpp, launch, unbroken_chart):
    card = Path("scheduler.json").resolve()
    scheduler = dask(launch, "scheduler", "scheduler", "--port", 0, "--scheduler-file", card)
    until(lambda: card.exists() and card.read_text().endswith("}"), scheduler)
    address = json.loads(card.read_text())["address"]
    worker = ("worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", ".")
    doomed = dask(launch, "doomed", *worker, "--name", "doomed", FORCEDPP_CACHE="kernels")
    dask(launch, "survivor", *worker)
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2)
        Path("config.yaml").write_text(CHART)
        run = launch(PACED, "sweep", "-q", "--scheduler", address)
        until(lambda: any(client.processing("doomed").values()), run)
        until(journal_bytes, run)
        doomed.kill()
        assert run.communicate() == ("", "") and run.returncode == 0
    assert bits("results.h5") == unbroken_chart

    fpp("run -o here.h5", config=EVERYTHING)
    fpp("run -o there.h5 --scheduler", address)
    assert bits("there.h5") == bits("here.h5")

    Path("config.yaml").write_text(CHART)
    run = launch(PACED, "sweep", "-q", "--overwrite", "--scheduler", address)
    until(journal_bytes, run)
    scheduler.kill()
    assert run.communicate()[1] == f"fpp: lost the Dask scheduler at {address}.\n"
    assert run.returncode == 1 and "unfinished" in fpp("show").out


def test_an_address_that_is_none_is_bad_input(fpp):
    assert "not an address" in fpp("sweep --scheduler nonsense://", config=CHART, status=2).err
    assert [path.name for path in Path().iterdir()] == ["config.yaml"]
