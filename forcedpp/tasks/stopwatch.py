"""Timing a trial run, stage by stage."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from forcedpp.analyses.jobs import Job, Result, Runner

TRIAL_SECONDS = 2.0  # about what `fpp check` may spend on one analysis, beside compiling


@dataclass(frozen=True)
class Timing:
    seconds: float  # of the processor, in all
    stages: dict[str, float]  # those in jobs, by the first word of their label
    finished: bool


class _Stop(BaseException):
    """The trial has gone as far as it should."""


class _TimingRunner:
    def __init__(self, limit: float, before: str | None) -> None:
        self.stages: dict[str, float] = defaultdict(float)
        self._deadline, self._before = time.thread_time() + limit, before

    def map(
        self,
        work: Callable[[Job], Result],
        jobs: Iterable[Job],
        label: str,
        count: int | None = None,
    ) -> Iterator[Result]:
        stage = label.split()[0]
        for job in jobs:
            if (start := time.thread_time()) > self._deadline or stage == self._before:
                raise _Stop
            result = work(job)
            self.stages[stage] += time.thread_time() - start
            yield result


def timed(
    run: Callable[[Runner], Iterable[object]],
    limit: float = float("inf"),
    before: str | None = None,
) -> Timing:
    """Run to the end, or to the first job after `limit` seconds, or to the stage `before`."""
    runner, start, finished = _TimingRunner(limit, before), time.thread_time(), True
    try:
        deque(run(runner), maxlen=0)
    except _Stop:
        finished = False
    return Timing(time.thread_time() - start, dict(runner.stages), finished)


def timed_warm(run: Callable[[Runner], Iterable[object]]) -> Timing:
    """Time as much of a run as a trial allows, after a first go that compiles its kernels."""
    timed(run, TRIAL_SECONDS)
    return timed(run, TRIAL_SECONDS)
