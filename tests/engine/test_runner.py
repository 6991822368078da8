import itertools
import os
import pickle
import sys
from contextlib import ExitStack, closing
from unittest.mock import Mock

import pytest
from joblib.externals import loky

from forcedpp.engine import dispatch
from forcedpp.engine.dispatch import Dispatcher
from forcedpp.engine.journal import Journal
from forcedpp.engine.pools import INTERNALS, ProcessPool
from forcedpp.engine.runner import JournalledRunner
from forcedpp.errors import RunError
from tests.engine import chores
from tests.engine.runs import until


@pytest.fixture
def runner(tmp_path):
    with ExitStack() as stack:

        def make(workers=1, pooled=False):
            """With `pooled`, one worker is ready; of many `workers`, this process is none."""
            dispatcher = stack.enter_context(closing(Dispatcher(workers)))
            if pooled:
                dispatcher.pool = ProcessPool(1, pickle.dumps(abs))
                until(dispatcher.pool.slots)
            journal = stack.enter_context(closing(Journal(tmp_path / "journal")))
            return JournalledRunner(journal, dispatcher, Mock())

        yield make


def test_a_second_run_does_only_the_jobs_that_are_missing(runner):
    work = Mock(side_effect=lambda job: job**2)
    first = runner()
    assert list(first.map(work, [1, 2], "a")) == [1, 4]
    assert list(itertools.islice(first.map(work, itertools.count(3), "b"), 2)) == [9, 16]
    work.reset_mock()
    second = runner()
    assert list(second.map(work, [1, 2], "a")) == [1, 4]
    assert list(second.map(work, iter([3, 4, 5]), "b")) == [9, 16, 25]
    work.assert_called_once_with(5)


def test_a_second_run_that_takes_another_course_gets_no_results_of_the_first(runner):
    first = runner()
    assert [*first.map(abs, [1, 2], "a"), *first.map(abs, [3], "b")] == [1, 2, 3]
    second = runner()
    assert [*second.map(abs, [4, 5, 6], "a"), *second.map(abs, [7], "b")] == [4, 5, 6, 7]


@pytest.mark.parametrize(("naps", "pools"), [([0] * 20, 0), ([0.5], 0), ([0.5] + [0] * 9, 1)])
def test_a_pool_starts_only_where_it_pays(runner, monkeypatch, naps, pools):
    monkeypatch.setattr(dispatch, "ProcessPool", start := Mock(return_value=Mock(slots=lambda: 0)))
    assert {pid for _, pid, _ in runner(2).map(chores.nap, naps, "naps")} == {os.getpid()}
    assert start.call_count == pools


def test_a_process_that_may_have_no_children_works_alone(runner, monkeypatch):
    monkeypatch.setattr("multiprocessing.current_process", lambda: Mock(daemon=True))
    monkeypatch.setattr(dispatch, "ProcessPool", pytest.fail)
    assert len(list(runner(2).map(chores.nap, [0.5] + [0] * 9, "naps"))) == 10


def test_jobs_are_shared_with_single_threaded_workers_and_keep_their_order(runner, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    naps = [0.2, 0.1, 0.0, 0.1, 0.0]
    results = list(runner(2, pooled=True).map(chores.nap, naps, "naps"))
    assert [seconds for seconds, _, _ in results] == naps
    assert {(pid == os.getpid(), threads) for _, pid, threads in results} == {
        (True, "8"),
        (False, "1"),
    }


def test_the_jobs_of_a_killed_worker_run_again(runner, tmp_path):
    jobs = [(number, str(tmp_path / "died") if number == 3 else None) for number in range(8)]
    assert list(runner(64, pooled=True).map(chores.die_once, jobs, "a")) == list(range(8))
    assert (tmp_path / "died").exists()


@pytest.mark.skipif(os.name == "nt", reason="pipes there carry whole messages")
def test_a_worker_that_dies_in_the_middle_of_its_answer_is_replaced(runner, tmp_path):
    jobs = [str(tmp_path / "died")] * 3
    assert list(runner(64, pooled=True).map(chores.die_while_answering, jobs, "a")) == ["whole"] * 3
    assert (tmp_path / "died").exists()


def test_a_job_that_always_kills_its_worker_ends_the_run(runner):
    with pytest.raises(RunError, match="workers died"):
        list(runner(64, pooled=True).map(os._exit, [1, 1], "a"))


@pytest.mark.parametrize("lacking", ["the module", "an argument", *INTERNALS])
def test_a_joblib_that_lacks_a_part_costs_only_the_workers(runner, monkeypatch, lacking):
    def executor(*arguments, make=loky.ProcessPoolExecutor, **keywords):
        if lacking == "an argument":
            return make(*arguments, **keywords, unknown=None)
        made = make(*arguments, **keywords)
        owner, _, name = lacking.rpartition(".")
        delattr(getattr(made, owner) if owner else made, name)
        return made

    monkeypatch.setattr(loky, "ProcessPoolExecutor", executor)
    if lacking == "the module":
        monkeypatch.setitem(sys.modules, loky.__name__, None)
    monkeypatch.setattr(dispatch, "SAMPLE_SECONDS", 0)
    monkeypatch.setattr(dispatch, "POOL_START_SECONDS", -1)
    results = list(runner(64).map(chores.nap, [0] * 5, "naps"))
    assert [pid for _, pid, _ in results] == [os.getpid()] * 5
