"""What a pool of workers offers, and the pool of joblib's worker processes on this machine.

They are used as an executor, and not through `joblib.Parallel`, which hands out new jobs however
many results lie unread, and gives up a whole call when one worker dies.
"""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from operator import attrgetter
from typing import Any, Protocol

from forcedpp import __version__
from forcedpp.engine.cores import ONE_THREAD
from forcedpp.engine.interrupts import uninterrupted
from forcedpp.engine.worker import perform, prepare, serve

NOTICE_SECONDS = 1.0  # for joblib to notice a dead worker by itself
FEEDER_SECONDS = 1.0  # for the thread that sends jobs to end; it has only to be woken
HANDOVER_SECONDS = 0.2  # that an exit waits for a start or a close; a stop has two seconds in all
# The private parts of joblib's executor, without which a worker's death could hang a run.
INTERNALS = ("_processes", "_result_queue._writer", "_call_queue._reader", "_call_queue._thread")

_semaphores_in_hand = threading.RLock()  # held while those of a pool are made or removed


class WorkerLostError(Exception):
    """A job's worker died, and the job may be handed out again. The text is a remedy."""


class NoPoolError(Exception):
    """This release of joblib lacks something that the pool needs."""


class Pool(Protocol):
    def slots(self) -> int:
        """Return how many jobs can run at once: none while there is no worker that is ready."""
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

    def slots(self) -> int:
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
            raise WorkerLostError("use fewer with -j") from error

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
        try:
            from joblib.externals.loky import ProcessPoolExecutor

            executor = ProcessPoolExecutor(
                self._workers, initializer=serve, initargs=(os.getpid(),), env=ONE_THREAD
            )
            attrgetter(*INTERNALS)(executor)
        except (ImportError, AttributeError, TypeError) as error:
            raise NoPoolError from error
        return executor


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
