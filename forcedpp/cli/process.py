"""What `fpp` may do because the process is its own: signals, threads and its environment."""

import os
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from forcedpp.cli.streams import prepare_streams
from forcedpp.engine.cores import ONE_THREAD
from forcedpp.engine.interrupts import STOP_SIGNALS

GRACE_SECONDS = 1.5  # for an orderly stop; the files are safe against a hard one as well

_exiting = threading.Lock()  # the main thread and `_enforce_stop` may both come to the exit


class StopRequest(BaseException):
    """Ctrl-C, or SIGTERM."""

    message = "fpp: stopped."
    made = False


@contextmanager
def own_process() -> Iterator[None]:
    os.environ.update(ONE_THREAD)  # this process is one of the workers
    # Figures have one look, and matplotlib does not even load with some faulty settings.
    os.environ.update(MATPLOTLIBRC=os.devnull, MPLBACKEND="agg")
    if not sys.warnoptions:  # a library's warnings are for programmers, who have PYTHONWARNINGS
        warnings.simplefilter("ignore")
        os.environ["PYTHONWARNINGS"] = "ignore"  # for the workers
    prepare_streams()
    # Python runs a handler only between its own instructions, and a kernel may run for minutes.
    # The signal's number is written to this socket at once.
    listener, alarm = socket.socketpair()
    alarm.setblocking(False)
    signal.set_wakeup_fd(alarm.fileno())
    threading.Thread(target=_enforce_stop, args=(listener,), daemon=True).start()
    for number in STOP_SIGNALS:
        signal.signal(number, _request_stop)
    try:
        yield
    finally:
        signal.set_wakeup_fd(-1)
        alarm.close()


def exit_at_once(status: int) -> NoReturn:
    """After a failure a job may still run in a thread, on a kernel that an orderly exit frees."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    _exit(status)


def _request_stop(number: int, frame: object) -> None:
    if not StopRequest.made:
        StopRequest.made = True
        raise StopRequest


def _enforce_stop(listener: socket.socket) -> None:
    with listener:
        while received := listener.recv(1):
            if received[0] in STOP_SIGNALS:
                time.sleep(GRACE_SECONDS)
                _exit(1, f"{StopRequest.message}\n")


def _exit(status: int, last_words: str = "") -> NoReturn:
    StopRequest.made = True  # a signal from here on has nothing left to stop
    _exiting.acquire()
    try:
        with suppress(OSError):
            os.write(2, last_words.encode())
        # A command that has not loaded the pools has no workers.
        if (pools := sys.modules.get("forcedpp.engine.pools")) is not None:
            pools.abandon_pools()
    finally:
        os._exit(status)
