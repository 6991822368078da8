"""What runs in a worker process."""

import os
import pickle
import signal
import sys
import threading
import time

from forcedpp import __version__
from forcedpp.engine.encoding import encode
from forcedpp.errors import RunError

PARENT_POLL_SECONDS = 0.2
PR_SET_PDEATHSIG = 1  # from linux/prctl.h

_latest = threading.local()


def perform(version: str, pickled_work: bytes, job: object) -> bytes:
    """Return the encoded result of a job."""
    if version != __version__:
        raise RunError(f"a worker has forcedpp {__version__}, and this machine has {version}.")
    prepare(pickled_work)
    return encode(_latest.work(job))


def prepare(pickled_work: bytes) -> None:
    """Load the work and its modules. It is kept for the next job, with any kernel that it has."""
    if getattr(_latest, "pickled", None) != pickled_work:
        _latest.work = pickle.loads(pickled_work)
        _latest.pickled = pickled_work


def serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        import ctypes

        # Unlike the thread below, this also works while compiled code holds the interpreter.
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    if sys.platform == "win32":
        import _winapi

        handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(PARENT_POLL_SECONDS)
    os._exit(1)
