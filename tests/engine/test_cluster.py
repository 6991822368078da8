"""A real Dask scheduler and its workers, on this machine's loopback address."""

import json
import os
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import pytest

from forcedpp import __version__
from forcedpp.engine import cluster
from forcedpp.engine.dispatch import Dispatcher
from forcedpp.engine.journal import Journal
from forcedpp.engine.runner import JournalledRunner
from forcedpp.errors import InputError, RunError
from tests.engine import chores
from tests.engine.runs import CHART, EVERYTHING, PACED, bits, journal_bytes, until

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
CHECKOUT = str(Path(__file__).parents[2])
NO_FORCEDPP = ("--preload", "import sys; sys.modules['forcedpp'] = None")
NO_WORKERS = "the Dask cluster has no workers; waiting for one\n"


def dask(launch, name, *arguments, **variables):
    """Start a part of the cluster in a folder of its own, where it sees no file of the run."""
    Path(name).mkdir()
    with Path(name, "log").open("w") as log:
        options = {"cwd": name, "stdout": log, "stderr": log, "env": os.environ | variables}
        return launch("-m", "dask", *arguments, *LOOPBACK, **options)


@pytest.fixture
def started(launch):
    """Return a scheduler that lacks forcedpp, and its address."""
    card = Path("scheduler.json").resolve()
    options = ("--port", 0, "--scheduler-file", card, *NO_FORCEDPP)
    scheduler = dask(launch, "scheduler", "scheduler", *options)
    until(lambda: card.exists() and card.read_text().endswith("}"), scheduler)
    return scheduler, json.loads(card.read_text())["address"]


@pytest.fixture
def join(launch, started):
    def start(name, *more, **variables):
        options = ("--nthreads", 1, "--no-nanny", "--local-directory", ".", "--name", name, *more)
        return dask(launch, name, "worker", started[1], *options, PYTHONPATH=CHECKOUT, **variables)

    return start


@pytest.mark.long
def test_a_cluster_that_loses_a_worker_gives_the_local_bits(
    fpp, launch, started, join, unbroken_chart
):
    scheduler, address = started
    doomed = join("doomed", FORCEDPP_CACHE="kernels")
    join("survivor")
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


def test_a_run_says_that_it_has_no_workers_and_names_an_unfit_one(
    fpp, launch, started, join, monkeypatch
):
    address = started[1]
    Path("config.yaml").write_text(CHART)
    run = launch("-m", "forcedpp", "sweep", "-q", "--scheduler", address)
    assert run.stderr.readline().endswith(NO_WORKERS)

    def refusal():
        return fpp("sweep -o other.h5 --scheduler", address, status=1).err

    with distributed.Client(address, set_as_default=False) as client:
        # That is what an adaptive cluster asks, to learn how many workers it should start.
        until(lambda: client.sync(client.scheduler.adaptive_target), run)
        join("late", *NO_FORCEDPP)
        client.wait_for_workers(1)
        (worker,) = client.nthreads()
        culprit = f"fpp: the Dask worker at {worker}"
        remedy = f"and this machine has {__version__}. Install that version there.\n"
        assert run.wait() == 1
        assert run.stderr.read().split(NO_WORKERS)[-1] == f"{culprit} lacks forcedpp, {remedy}"

        client.run(exec, "import sys; del sys.modules['forcedpp']", {})
        client.run(exec, "import sys; sys.modules['llvmlite'] = None", {})
        lack = fpp("sweep -q --scheduler", address, status=1).err
        assert lack.startswith(f"{culprit} lacks a package that jobs need") and "llvmlite" in lack

        client.run(exec, "import forcedpp; forcedpp.__version__ = '0.0.1'", {})
        assert refusal() == f"{culprit} has forcedpp 0.0.1, {remedy}"

        older = "import distributed; distributed.__version__ = '2001.1.0'"
        client.run(exec, older, {})
        assert refusal().startswith(f"{culprit} has Dask 2001.1.0, and this machine has")
        client.run_on_scheduler(exec, older, {})
        assert refusal().startswith(f"fpp: the Dask scheduler at {address} has Dask 2001.1.0,")

    # A scheduler of a distant release does not even let a client in.
    monkeypatch.setattr(distributed, "Client", Mock(side_effect=TypeError))
    monkeypatch.setattr(distributed, "__version__", "2099.1.0")
    assert refusal().startswith(f"fpp: the Dask scheduler at {address} has Dask 20")
    assert not Path("other.h5").exists()


def test_a_job_that_kills_its_worker_takes_three(started, join, monkeypatch):
    monkeypatch.setattr(cluster, "RECOUNT_SECONDS", 0.1)
    tally = Path("tally").resolve()
    for name in "abc":
        join(name)
    with (
        closing(Dispatcher(None, started[1])) as dispatcher,
        closing(Journal(Path("journal"))) as journal,
    ):
        until(lambda: dispatcher.pool.slots() == 3)
        runner = JournalledRunner(journal, dispatcher, Mock())
        with pytest.raises(InputError, match="a job's own complaint"):
            list(runner.map(chores.refuse, ["a job's own complaint"], "a"))
        # The first two deaths are reported by another worker, and the last by none.
        with pytest.raises(RunError, match="workers died 3 times on one job"):
            list(runner.map(chores.die_and_tally, [tally], "b"))
        # Dask keeps no attempt for a worker that comes later.
        join("d")
        assert list(runner.map(abs, [-1, -2], "c")) == [1, 2]
    assert len(tally.read_text().split()) == 3


def test_an_address_that_is_none_is_bad_input(fpp):
    assert "not an address" in fpp("sweep --scheduler nonsense://", config=CHART, status=2).err
    assert [path.name for path in Path().iterdir()] == ["config.yaml"]
