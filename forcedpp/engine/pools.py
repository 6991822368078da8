"""Where jobs run other than in this process: joblib's worker processes, or a Dask cluster.

Both are used as executors, and not through `joblib.Parallel`, which hands out new jobs however
many results lie unread, and gives up a whole call when one worker dies.
"""

import logging
import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from forcedpp import __version__
from forcedpp.engine.cores import ONE_THREAD
from forcedpp.engine.interrupts import uninterrupted
from forcedpp.engine.worker import perform, prepare, serve
from forcedpp.errors import InputError, RunError

NOTICE_SECONDS = 1.0  # for joblib to notice a dead worker by itself
FEEDER_SECONDS = 1.0  # for the thread that sends jobs to end; it has only to be woken
HANDOVER_SECONDS = 0.2  # that an exit waits for a start or a close; a stop has two seconds in all
CONNECT_SECONDS = 10
HEADCOUNT_SECONDS = 2.0  # a cluster's workers come and go as its batch jobs do
# These print tracebacks of a lost scheduler; the last does if a result was on its way.
CLIENT_LOGS = ("distributed.client", "distributed.batched", "tornado.application")

_semaphores_in_hand = threading.RLock()  # held while those of a pool are made or removed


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
        self._executor: Any = None
        try:
            with _in_one_piece(), _children_deaf_to_interrupts():
                self._executor = self._start()
                self._greeting = self._executor.submit(prepare, first_work)
        except BaseException:
            self.close()  # since no caller has the pool yet
            raise

    def hands(self) -> int:
        self._free_if_stuck()
        return self._workers if self._greeting.done() else 0

    def submit(self, pickled_work: bytes, job: object) -> Future[bytes]:
        try:
            with _in_one_piece(), _children_deaf_to_interrupts():
                return self._executor.submit(perform, __version__, pickled_work, job)
        except BrokenExecutor:
            self.close()
            with _in_one_piece(), _children_deaf_to_interrupts():
                self._executor = self._start()
                return self._executor.submit(perform, __version__, pickled_work, job)

    def result(self, future: Future[bytes]) -> bytes:
        try:
            return future.result()
        except BrokenExecutor as error:
            raise WorkerLostError from error

    def close(self) -> None:
        """End the workers, and remove the pool's named semaphores before returning.

        A semaphore goes with the last reference to it, in whichever thread drops that. So its
        owners are held here until the executor's threads have ended.
        """
        if self._executor is None:
            return
        owners = dict(vars(self._executor)), list(self._executor._processes.values())
        self._executor.shutdown(wait=True, kill_workers=True)
        _end_feeder(owners[0].get("_call_queue"))
        with _in_one_piece():
            del owners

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


def abandon_pools() -> None:
    """Kill all workers and remove their semaphores, from any thread, just before `os._exit`.

    That skips the finalizers of multiprocessing, and the resource tracker would report a leak.
    """
    from multiprocessing import active_children, util

    _semaphores_in_hand.acquire(timeout=HANDOVER_SECONDS)  # for good, so that no pool starts
    # A worker that is still starting would print a traceback if it missed a semaphore.
    workers = active_children()
    for worker in workers:
        if worker.pid is not None:
            with suppress(OSError):
                os.kill(worker.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    getattr(util, "_run_finalizers", lambda priority: None)(0)


def _end_feeder(queue: Any) -> None:
    """Wait for the thread that writes jobs to the workers' pipe, which the executor does not.

    If the pipe is full, that write ends only when the last reader closes: the one in this process.
    """
    if (feeder := getattr(queue, "_thread", None)) is not None:
        queue._reader.close()
        feeder.join(FEEDER_SECONDS)


@contextmanager
def _in_one_piece() -> Iterator[None]:
    """Let no stop, orderly or hard, leave a semaphore half made or half removed."""
    with uninterrupted(), _semaphores_in_hand:
        yield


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
