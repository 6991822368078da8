"""Where jobs run other than in this process: joblib's worker processes, or a Dask cluster.

Both are used as executors, and not through `joblib.Parallel`, which hands out new jobs however
many results lie unread, and gives up a whole call when one worker dies.
"""

import logging
import os
import signal
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from forcedpp import __version__
from forcedpp.engine.cores import ONE_THREAD
from forcedpp.engine.worker import perform, prepare, serve
from forcedpp.errors import InputError, RunError

NOTICE_SECONDS = 1.0  # for joblib to notice a dead worker by itself
CONNECT_SECONDS = 10
HEADCOUNT_SECONDS = 2.0  # a cluster's workers come and go as its batch jobs do
CLIENT_LOGS = ("distributed.client", "distributed.batched")  # tracebacks of a lost scheduler


class WorkerLostError(Exception):
    """A job's worker died, and the job may be handed out again."""


class Pool(Protocol):
    def hands(self) -> int:
        """Return how many jobs can run at once: none while the workers are starting."""
        ...

    def submit(self, pickled_work: bytes, job: object) -> Future[bytes]: ...

    def result(self, future: Future[bytes]) -> bytes: ...

    def close(self) -> None: ...


class ProcessPool:
    """Fresh interpreters on this machine: nothing relies on fork."""

    def __init__(self, workers: int, first_work: bytes) -> None:
        self._workers = workers
        self._death_seen: float | None = None
        with _children_deaf_to_interrupts():
            self._executor = self._start()
            self._greeting = self._executor.submit(prepare, first_work)

    def hands(self) -> int:
        self._free_if_stuck()
        return self._workers if self._greeting.done() else 0

    def submit(self, pickled_work: bytes, job: object) -> Future[bytes]:
        with _children_deaf_to_interrupts():
            try:
                return self._executor.submit(perform, __version__, pickled_work, job)
            except BrokenExecutor:
                self.close()
                self._executor = self._start()
                return self._executor.submit(perform, __version__, pickled_work, job)

    def result(self, future: Future[bytes]) -> bytes:
        try:
            return future.result()
        except BrokenExecutor as error:
            raise WorkerLostError from error

    def close(self) -> None:
        self._executor.shutdown(wait=True, kill_workers=True)

    def _free_if_stuck(self) -> None:
        """Make the executor see the death of a worker that had sent half of a result.

        It would wait for the rest for as long as any process holds the pipe open, this one too.
        """
        from multiprocessing.connection import wait

        workers = list((self._executor._processes or {}).values())
        if not wait([worker.sentinel for worker in workers], 0):
            self._death_seen = None
        elif self._death_seen is None:
            self._death_seen = time.monotonic()
        elif time.monotonic() - self._death_seen > NOTICE_SECONDS:
            for worker in workers:
                with suppress(OSError):
                    os.kill(worker.pid, signal.SIGTERM)
            self._executor._result_queue._writer.close()

    def _start(self) -> Any:
        from joblib.externals.loky import ProcessPoolExecutor

        return ProcessPoolExecutor(
            self._workers, initializer=serve, initargs=(os.getpid(),), env=ONE_THREAD
        )


class ClusterPool:
    """The workers of a Dask scheduler. Jobs and results travel over the network, not a disk."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. Install forcedpp with its extra: pip install ".[cluster]"'
            ) from None
        self._address = address
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError):
            raise InputError(
                f"--scheduler: {address!r} is not an address such as tcp://HOST:8786."
            ) from None
        except OSError:
            raise RunError(f"no Dask scheduler answers at {address}.") from None
        for name in CLIENT_LOGS:
            logging.getLogger(name).disabled = True
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted = 0, -HEADCOUNT_SECONDS

    def hands(self) -> int:
        if time.monotonic() - self._counted >= HEADCOUNT_SECONDS:
            with self._connected():
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return max(self._threads, 1)

    def submit(self, pickled_work: bytes, job: object) -> Future[bytes]:
        with self._connected():
            return self._executor.submit(_Parcel(pickled_work, job))

    def result(self, future: Future[bytes]) -> bytes:
        from distributed import KilledWorker

        try:
            with self._connected():
                return future.result()
        except KilledWorker as error:
            raise WorkerLostError from error
        except ImportError as error:
            raise RunError(f"a Dask worker lacks a package that jobs need: {error}.") from None

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=1)
        for name in CLIENT_LOGS:
            logging.getLogger(name).disabled = False

    @contextmanager
    def _connected(self) -> Iterator[None]:
        lost = RunError(f"lost the Dask scheduler at {self._address}.")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except (OSError, CancelledError) as error:
            raise lost from error


class _Parcel:
    """A job as one opaque callable, since Dask searches tuples and lists for tasks of its own."""

    def __init__(self, pickled_work: bytes, job: object) -> None:
        self._arguments = (__version__, pickled_work, job)

    def __call__(self) -> bytes:
        return perform(*self._arguments)


@contextmanager
def _children_deaf_to_interrupts() -> Iterator[None]:
    """Block Ctrl-C, so that a worker started now inherits that and prints no traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # which unblocks the signal, so it must not start later
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
