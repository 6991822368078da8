"""The runner that remembers: each result goes to the journal as it arrives, and is read from it."""

import math
import pickle
import time
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, Protocol

from forcedpp.analyses.jobs import Job, Result
from forcedpp.engine.dispatch import Dispatcher
from forcedpp.engine.encoding import decode
from forcedpp.engine.journal import Journal
from forcedpp.engine.pools import WorkerLostError
from forcedpp.errors import RunError
from forcedpp.results.layout import Progress

TICK_SECONDS = 0.05  # how often a waiting runner looks up, to report progress or start a pool
JOBS_PER_SLOT = 2  # one that runs and one that waits, so that no worker idles while this one writes
ATTEMPTS = 3  # a job that has lost this many workers is likely what kills them


class WaitingForWorkers(Progress):
    """The progress of a run whose cluster has no workers just now."""


class Observer(Protocol):
    def begin(self) -> None:
        """Called before any job: the task has accepted its settings."""
        ...

    def advance(self, progress: Progress, waiting: bool) -> None:
        """`waiting` says that the task has had every result so far, and needs a new one."""
        ...


class JournalledRunner:
    def __init__(self, journal: Journal, dispatcher: Dispatcher, observer: Observer) -> None:
        self._journal = journal
        self._dispatcher = dispatcher
        self._observer = observer
        self._calls = self._history = 0

    def map(
        self,
        work: Callable[[Job], Result],
        jobs: Iterable[Job],
        label: str,
        count: int | None = None,
    ) -> Iterator[Result]:
        self._observer.begin()
        count = len(jobs) if isinstance(jobs, Sized) else count
        # A resumed run that takes another course, as it may on another processor, finds nothing
        # in the journal from there on, and so is not handed the results of other jobs.
        self._history = zlib.crc32(f"{label}/{count}".encode(), self._history)
        call = self._calls << 32 | self._history
        self._calls += 1
        stage = _Stage(call, work, iter(jobs), count, self._journal, self._dispatcher)
        return self._results(stage, label)

    def _results(self, stage: "_Stage", label: str) -> Iterator[Any]:
        def report(waiting: bool) -> None:
            done = self._journal.count(stage.call)
            kind = WaitingForWorkers if waiting and self._dispatcher.lacks_workers else Progress
            self._observer.advance(kind(label, done, stage.count), waiting)

        index = 0
        while stage.has(index):
            while not self._journal.holds(stage.call, index):
                report(waiting=True)
                stage.hand_out()
                stage.collect(TICK_SECONDS)
            # The analysis may share objects with its jobs, so it never runs beside one.
            while stage.is_busy_here:
                report(waiting=False)
                stage.top_up()
                stage.collect(TICK_SECONDS)
            stage.top_up()
            report(waiting=False)
            yield decode(self._journal.read(stage.call, index))
            index += 1


@dataclass
class _Ticket:
    index: int
    job: object
    pooled: bool = False
    losses: int = 0


class _Stage:
    """One call of `map`. Only jobs in flight are in memory: early results wait in the journal."""

    def __init__(
        self,
        call: int,
        work: Callable[[Any], object],
        jobs: Iterator[object],
        count: int | None,
        journal: Journal,
        dispatcher: Dispatcher,
    ) -> None:
        self.call = call
        self.count = count
        self._work = work
        self._pickled_work = pickle.dumps(work) if dispatcher.may_share else b""
        self._jobs = jobs
        self._journal = journal
        self._dispatcher = dispatcher
        self._drawn = 0
        self._waiting: deque[_Ticket] = deque()
        self._flying: dict[Future[bytes], _Ticket] = {}
        self._handed_out = self._last_seconds = 0.0

    def has(self, index: int) -> bool:
        return index < self._drawn or self._draw()

    @property
    def is_busy_here(self) -> bool:
        return any(not ticket.pooled for ticket in self._flying.values())

    def hand_out(self) -> None:
        """See to it that every process has a job, this one too."""
        left = self._jobs_left()
        if left > 1:
            running = time.monotonic() - self._handed_out if self._flying else 0.0
            pace = max(running, self._last_seconds)
            self._dispatcher.consider_pool((left - 1) * pace, self._pickled_work)
        is_free = not self.is_busy_here and self._dispatcher.works_here(lone_job=left == 1)
        # A job that has lost a worker may have killed it, so it stays out of this process.
        if is_free and self._has_waiting() and not self._waiting[0].losses:
            ticket = self._waiting.popleft()
            self._handed_out = time.monotonic()
            self._flying[self._dispatcher.do_here(self._work, ticket.job)] = ticket
        self.top_up()

    def top_up(self) -> None:
        pool = self._dispatcher.pool
        if pool is None:
            return
        self._collect([one for one, ticket in self._flying.items() if ticket.pooled and one.done()])
        while self._has_room(pool.slots()) and self._has_waiting():
            ticket = self._waiting.popleft()
            ticket.pooled = True
            self._flying[pool.submit(self._pickled_work, ticket.job)] = ticket

    def collect(self, seconds: float) -> None:
        """Journal what has arrived, waiting so long for the first."""
        if not self._flying and self._dispatcher.lacks_workers:
            time.sleep(seconds)
        self._collect(wait(self._flying, seconds, FIRST_COMPLETED).done)

    def _collect(self, done: Iterable[Future[bytes]]) -> None:
        """Failures are looked at last, so that what did arrive is kept."""
        for future in sorted(done, key=lambda one: one.cancelled() or bool(one.exception())):
            ticket = self._flying.pop(future)
            try:
                self._journal.add(self.call, ticket.index, self._result(future, ticket))
            except WorkerLostError as loss:
                self._requeue(ticket, remedy=str(loss))

    def _result(self, future: Future[bytes], ticket: _Ticket) -> bytes:
        if ticket.pooled and self._dispatcher.pool is not None:
            return self._dispatcher.pool.result(future)
        self._last_seconds = time.monotonic() - self._handed_out
        return future.result()

    def _requeue(self, ticket: _Ticket, remedy: str) -> None:
        ticket.losses += 1
        if ticket.losses == ATTEMPTS:
            raise RunError(
                f"workers died {ATTEMPTS} times on one job. If memory ran out, {remedy}."
            )
        self._waiting.appendleft(ticket)

    def _has_room(self, slots: int) -> bool:
        """The last jobs do not queue behind a worker, since another may be free sooner."""
        is_ending = self._jobs_left() - len(self._flying) <= JOBS_PER_SLOT * slots
        pooled = len(self._flying) - self.is_busy_here
        return pooled < (1 if is_ending else JOBS_PER_SLOT) * slots

    def _has_waiting(self) -> bool:
        while not self._waiting:
            if not self._draw():
                return False
        return True

    def _draw(self) -> bool:
        for job in self._jobs:
            if not self._journal.holds(self.call, self._drawn):
                self._waiting.append(_Ticket(self._drawn, job))
            self._drawn += 1
            return True
        return False

    def _jobs_left(self) -> float:
        return math.inf if self.count is None else self.count - self._journal.count(self.call)
