"""`python stalled.py MOMENT COMMAND...` is `fpp COMMAND...`, with SIGTERM at an awkward moment.

Each moment stretches a delay that a busy machine brings about only now and then.
"""

import os
import signal
import sys
import threading
import time

from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.backend import resource_tracker
from joblib.externals.loky.backend.queues import Queue

from forcedpp.cli import main
from forcedpp.engine import dispatch
from forcedpp.engine.pools import ProcessPool

LAG_SECONDS = 0.3
FOR_EVER = 600


def stop():
    os.kill(os.getpid(), signal.SIGTERM)


def stop_once_ready(pool, slots=ProcessPool.slots):
    while not slots(pool):
        time.sleep(0.01)
    stop()


def feeder_ends_late():
    """The thread that sends jobs to the workers outlives the executor."""

    def feed(*arguments, feed=Queue._feed):
        feed(*arguments)
        time.sleep(LAG_SECONDS)

    Queue._feed, ProcessPool.slots = staticmethod(feed), stop_once_ready


def feeder_is_blocked():
    """It is sending a job that is too large for the pipe, to a worker that is still starting."""

    def slots(pool):
        pool.submit(bytes(2**22), None)
        time.sleep(LAG_SECONDS / 3)
        stop()

    ProcessPool.slots = slots


def stop_is_overdue():
    """The main thread is held up, as it is in a kernel, and a worker is at work."""
    ProcessPool.slots, dispatch.Dispatcher.close = (
        stop_once_ready,
        lambda dispatcher: time.sleep(FOR_EVER),
    )


def pool_is_starting():
    """A semaphore has just been made, and nothing owns it yet."""

    def register(*arguments, register=resource_tracker.register):
        register(*arguments)
        stop()

    resource_tracker.register = register


def pool_is_closing():
    """A semaphore is half removed, at the end of a run that went well."""

    def unregister(*arguments, unregister=resource_tracker.unregister):
        if threading.current_thread() is threading.main_thread():
            stop()
        unregister(*arguments)

    resource_tracker.unregister = unregister


def shutdown_is_waiting():
    """The executor has been told to stop, at the end of a run that went well."""

    def shutdown(executor, shutdown=ProcessPoolExecutor.shutdown, **options):
        executor._flags.flag_as_shutting_down(kill_workers=True)
        stop()
        shutdown(executor, **options)

    ProcessPoolExecutor.shutdown = shutdown


MOMENTS = {
    moment.__name__: moment
    for moment in (
        feeder_ends_late,
        feeder_is_blocked,
        stop_is_overdue,
        pool_is_starting,
        pool_is_closing,
        shutdown_is_waiting,
    )
}

if __name__ == "__main__":
    dispatch.SAMPLE_SECONDS, dispatch.POOL_START_SECONDS = 0, -1
    MOMENTS[sys.argv.pop(1)]()
    sys.exit(main())
