"""A process that answers one question at a time. A kernel can't be interrupted, but this can."""

import itertools
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import IO

from forcedpp.engine.cores import ONE_THREAD
from forcedpp.explorer.questions import Answer, Click, Refusal, WindowSweep

LONGEST = 30.0  # seconds for one question: enough to compile the kernels of a large model
PATIENCE = 5.0  # seconds after which a question gives way to a newer one; a restart costs two
GLANCE = 0.02  # seconds between looks at the clock

Reply = Answer | Refusal


class Worker:
    """The newest question wins: those that still wait when it comes are refused."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tickets, self._newest = itertools.count(1), 0
        self._turn, self._life = threading.Lock(), threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()
        self._is_closed = False

    def ask(self, question: Click | WindowSweep) -> Answer:
        ticket = self._newest = next(self._tickets)
        with self._turn:
            if ticket != self._newest:
                raise _overtaken()
            return self._answer(question, ticket)

    def warm(self, question: Click | WindowSweep) -> None:
        """Have a question's kernels loaded, unless the user has begun to ask."""
        with self._turn, suppress(Refusal):
            if not self._newest:
                self._answer(question, None)

    def close(self) -> None:
        self._is_closed = True
        self._end()

    def _answer(self, question: Click | WindowSweep, ticket: int | None) -> Answer:
        began, pipe = time.monotonic(), self._started()
        with suppress(OSError, ValueError):  # a process that has gone says so among the replies
            pickle.dump(question, pipe)
            pipe.flush()
        while (spent := time.monotonic() - began) < LONGEST:
            try:
                reply = self._replies.get(timeout=GLANCE)
            except queue.Empty:
                if spent > PATIENCE and ticket not in (None, self._newest):
                    self._end()
                    raise _overtaken() from None
                continue
            if isinstance(reply, Answer):
                return reply
            if reply is None:
                self._end()
            raise reply or Refusal(HTTPStatus.INTERNAL_SERVER_ERROR, "the computing process ended")
        self._end()
        raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, f"it was given up after {LONGEST:g} seconds")

    def _started(self) -> IO[bytes]:
        """Return the pipe to the process. That has a group of its own, so Ctrl-C passes it by."""
        with self._life:
            if self._is_closed:
                raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, "the explorer has stopped")
            if self._process is None:
                self._folder.mkdir(exist_ok=True)
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "forcedpp.explorer.computing", self._folder],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | ONE_THREAD,
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
                self._replies = queue.SimpleQueue()
                pipes = (self._process.stdout, self._replies)
                threading.Thread(target=_listen, args=pipes, daemon=True).start()
            assert self._process.stdin is not None
            return self._process.stdin

    def _end(self) -> None:
        with self._life:
            process, self._process = self._process, None
            if process is not None and process.stdin is not None:
                process.kill()
                process.wait()
                with suppress(OSError):
                    process.stdin.close()


def _listen(pipe: IO[bytes], replies: "queue.SimpleQueue[Reply | None]") -> None:
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(pipe))
    replies.put(None)


def _overtaken() -> Refusal:
    return Refusal(HTTPStatus.CONFLICT, "a newer request has taken its place")
