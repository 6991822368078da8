"""Timing a trial run, stage by stage."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

from forcedpp.analyses.jobs import Job, Result, Runner
from forcedpp.kernels.cache import COMPILING

TRIAL_SECONDS = 2.0  # about what `fpp check` may spend on one analysis, beside compiling
UNFINISHED_SHARE = 0.3  # of a run, that a trial which had to be stopped is taken to have done


def working_time() -> float:
    """Return this thread's processor time, less that of compiling, which the run is spared."""
    return time.thread_time() - COMPILING.seconds


@dataclass(frozen=True)
class Timing:
    seconds: float  # of the processor, in all
    stages: dict[str, float]  # those in jobs, by the first word of their label
    finished: bool

    @property
    def whole(self) -> float:
        return self.seconds / (1 if self.finished else UNFINISHED_SHARE)


class _Stop(BaseException):
    """The trial has gone as far as it should."""


class _TimingRunner:
    def __init__(self, limit: float, before: str | None) -> None:
        self.stages: dict[str, float] = defaultdict(float)
        self._deadline, self._before = working_time() + limit, before

    def map(
        self,
        work: Callable[[Job], Result],
        jobs: Iterable[Job],
        label: str,
        count: int | None = None,
    ) -> Iterator[Result]:
        stage = label.split()[0]
        for job in jobs:
            if (start := working_time()) > self._deadline or stage == self._before:
                raise _Stop
            result = work(job)
            self.stages[stage] += working_time() - start
            yield result


def timed(
    run: Callable[[Runner], Iterable[object]],
    limit: float = float("inf"),
    before: str | None = None,
) -> Timing:
    """Run to the end, or to the first job after `limit` seconds, or to the stage `before`."""
    runner, start, finished = _TimingRunner(limit, before), working_time(), True
    try:
        with _numba_watched():
            deque(run(runner), maxlen=0)
    except _Stop:
        finished = False
    return Timing(working_time() - start, dict(runner.stages), finished)


def _numba_watched() -> AbstractContextManager[object]:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            COMPILING.__enter__()

        def on_end(self, _: event.Event) -> None:
            COMPILING.__exit__()

    return event.install_listener("numba:compile", Listener())
