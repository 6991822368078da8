"""Work for the runner's tests, in a module that worker processes can import."""

import os
import time
from multiprocessing.connection import Connection
from pathlib import Path

from forcedpp.errors import InputError


def nap(seconds):
    time.sleep(seconds)
    return seconds, os.getpid(), os.environ.get("OPENBLAS_NUM_THREADS")


def die_once(job):
    number, marker = job
    if marker is not None and not Path(marker).exists():
        Path(marker).touch()
        os._exit(1)
    return number


def die_and_tally(path):
    with open(path, "a") as tally:
        print(os.getpid(), file=tally)
    os._exit(1)


def refuse(cause):
    raise InputError(cause)


def die_while_answering(marker):
    """The first time, die with half of the result written."""
    if not Path(marker).exists():
        Path(marker).touch()

        def send_half(connection, data):
            os.write(connection.fileno(), data[: len(data) // 2])
            os._exit(1)

        Connection._send = send_half
    return "whole"
