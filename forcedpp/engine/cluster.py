"""The workers of a Dask scheduler as a pool. Jobs and results go over the network, not a disk.

The scheduler is handed only bytes and functions of the standard library, so it needs no forcedpp.
"""

import asyncio
import logging
import os
import pickle
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from typing import Any

from forcedpp import __version__
from forcedpp.engine.pools import WorkerLostError
from forcedpp.engine.worker import perform
from forcedpp.errors import InputError, RunError

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 2.0  # a cluster's workers come and go as its batch jobs do
# These print tracebacks of a lost scheduler; the last does if a result was on its way.
CLIENT_LOGS = ("distributed.client", "distributed.batched", "tornado.application")
# Dask's messages change from one release to the next, and so do our jobs and results.
ALIKE = {"Dask": "distributed:__version__", "forcedpp": "forcedpp:__version__"}
IF_MEMORY_RAN_OUT = "give each worker more"


class ClusterPool:
    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        for name in CLIENT_LOGS:
            logging.getLogger(name).disabled = True
        self._executor = self._client.get_executor(pure=False)
        self._keys: dict[Future[bytes], str] = {}  # of the jobs in flight
        self._lost: set[Future[bytes]] = set()
        self._checked: set[str] = set()
        self._silent: set[str] = set()
        self._demand: Any = None
        self._threads, self._counted = 0, 0.0
        try:
            with self._connected():
                theirs = self._client.run_on_scheduler(resolve_name, ALIKE["Dask"])
            _require_alike("Dask", {f"the Dask scheduler at {address}": theirs})
            self._count_workers()
        except BaseException:
            self.close()  # since no caller has the pool yet
            raise

    def slots(self) -> int:
        if time.monotonic() - self._counted >= RECOUNT_SECONDS:
            self._count_workers()
        return self._threads

    def submit(self, pickled_work: bytes, job: object) -> Future[bytes]:
        key = f"forcedpp-{os.urandom(16).hex()}"
        parcel = pickle.dumps(_Parcel(key, pickled_work, job))
        with self._connected():
            future: Future[bytes] = self._executor.submit(pickle.loads, parcel, key=key)
        self._keys[future] = key
        return future

    def result(self, future: Future[bytes]) -> bytes:
        from distributed import KilledWorker

        del self._keys[future]
        try:
            with self._connected():
                result = None if future in self._lost else future.result()
        except KilledWorker:
            result = None
        except Exception as error:
            self._count_workers()  # the cause may be a worker that has only just joined
            if isinstance(error, ImportError):
                where = self._lacking(error.name)
                raise RunError(f"{where} lacks a package that jobs need: {error}.") from None
            raise
        if result is None:
            raise WorkerLostError(IF_MEMORY_RAN_OUT)
        return result

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=1)
        for name in CLIENT_LOGS:
            logging.getLogger(name).disabled = False

    def _count_workers(self) -> None:
        with self._connected():
            threads = self._client.nthreads()
            self._check(threads.keys() - self._checked)
            if threads:
                self._demand = None
            else:
                self._do_without_workers()
        self._threads = sum(threads[worker] for worker in threads.keys() & self._checked)
        self._counted = time.monotonic()

    def _check(self, workers: set[str]) -> None:
        """Raise if a worker is unfit. One that is silent may be leaving, and is asked once more."""
        asked, answering = set(workers), sorted(workers)
        for package, variable in ALIKE.items():
            if answering:
                replies = self._client.run(
                    resolve_name, variable, workers=answering, on_error="return"
                )
                answering = [one for one in answering if not isinstance(replies[one], OSError)]
                _require_alike(package, {f"the Dask worker at {w}": replies[w] for w in answering})
        if unreachable := self._silent & asked.difference(answering):
            raise RunError(f"the Dask worker at {min(unreachable)} does not answer its scheduler.")
        self._silent = asked.difference(answering)
        self._checked.update(answering)

    def _lacking(self, module: str | None) -> str:
        """Dask does not say on which worker a task failed."""
        if module is not None:
            with self._connected():
                replies = self._client.run(resolve_name, f"{module}:__name__", on_error="return")
            for worker in sorted(replies):
                if isinstance(replies[worker], ImportError):
                    return f"the Dask worker at {worker}"
        return "a Dask worker"

    def _do_without_workers(self) -> None:
        """Give up the jobs that died with the last workers, since none is left to report them."""
        from distributed import Event

        for future, key in self._keys.items():
            if not future.done() and Event(key, self._client).is_set() and future.cancel():
                self._lost.add(future)
        if self._demand is None:
            # An adaptive cluster starts workers only for tasks that wait. This one never runs.
            self._demand = self._client.submit(int, pure=False, resources={"unobtainable": 1})

    @contextmanager
    def _connected(self) -> Iterator[None]:
        lost = RunError(f"lost the Dask scheduler at {self._address}.")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except (OSError, CancelledError) as error:
            raise lost from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.versions import VersionMismatchWarning
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install forcedpp with its extra: pip install ".[cluster]"'
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", VersionMismatchWarning)  # we check those that matter
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError):
        # A scheduler of another release may raise these too. A notebook's thread has its own loop.
        with ThreadPoolExecutor(1) as thread:
            if theirs := thread.submit(asyncio.run, _dask_of_scheduler(address)).result():
                _require_alike("Dask", {f"the Dask scheduler at {address}": theirs})
        raise InputError(
            f"--scheduler: {address!r} is not an address such as tcp://HOST:8786."
        ) from None
    except OSError:
        raise RunError(f"no Dask scheduler answers at {address}.") from None


async def _dask_of_scheduler(address: str) -> str | None:
    """Ask for its version without becoming its client."""
    from distributed import Security, rpc

    with suppress(Exception):
        security = Security().get_connection_args("client")
        async with rpc(address, timeout=CONNECT_SECONDS, connection_args=security) as scheduler:
            return str((await scheduler.versions())["packages"]["distributed"])
    return None


def _require_alike(package: str, versions: dict[str, object]) -> None:
    """`versions` has for each process its version of the package, or its error in importing it."""
    ours = resolve_name(ALIKE[package])
    unlike = [process for process, version in versions.items() if version != ours]
    if not unlike:
        return
    theirs = versions[unlike[0]]
    has = f"has {package} {theirs}" if isinstance(theirs, str) else f"lacks {package}"
    more = f" and on the others that differ ({len(unlike)} in all)" if unlike[1:] else ""
    raise RunError(
        f"{unlike[0]} {has}, and this machine has {ours}. Install that version there{more}."
    )


class _Parcel:
    """A job that is done by unpickling it."""

    def __init__(self, key: str, pickled_work: bytes, job: object) -> None:
        self._arguments = (key, __version__, pickled_work, job)

    def __reduce__(self) -> tuple[Any, ...]:
        return _perform_once, self._arguments


def _perform_once(key: str, version: str, pickled_work: bytes, job: object) -> bytes | None:
    """Do a job on a worker, or return None if a worker has died on it.

    Dask hands a dead worker's task to the next, as often as the scheduler's settings allow. A flag
    on the scheduler, which is up while the job runs, leaves the count of attempts to the runner.
    """
    from distributed import Event

    running = Event(key)
    try:
        if running.is_set():
            return None
        running.set()
        return perform(version, pickled_work, job)
    finally:
        running.clear()
