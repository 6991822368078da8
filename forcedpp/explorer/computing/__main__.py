"""A worker's process: questions come pickled on standard input, and replies go out likewise."""

import os
import pickle
import queue
import sys
import threading
import warnings
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

from forcedpp.errors import InputError, RunError
from forcedpp.explorer.computing.clicks import answer_click
from forcedpp.explorer.computing.windows import Sweeper
from forcedpp.explorer.questions import Answer, Click, Refusal, WindowSweep


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the replies
    questions: queue.SimpleQueue[Click | WindowSweep] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(questions,), daemon=True).start()
    sweeper = Sweeper(folder)
    while True:
        pickle.dump(_reply(questions.get(), sweeper, folder), replies)
        replies.flush()


def _listen(questions: "queue.SimpleQueue[Click | WindowSweep]") -> None:
    """End the process once the server has gone, even in the midst of a kernel."""
    try:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                questions.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _reply(question: Click | WindowSweep, sweeper: Sweeper, folder: Path) -> Answer | Refusal:
    try:
        if isinstance(question, Click):
            return answer_click(question, folder)
        return sweeper.answer(question)
    except InputError as error:
        return Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, error.cause)
    except (RunError, OSError) as error:
        return Refusal(HTTPStatus.INTERNAL_SERVER_ERROR, str(error))
    except Exception as error:
        cause = f"internal error, {type(error).__name__}: {error}"
        return Refusal(HTTPStatus.INTERNAL_SERVER_ERROR, cause)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
