"""Where a run's jobs go: to this process at first, and to a pool too once that will pay."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from typing import Any

from forcedpp.engine.cores import granted_cores, may_have_children, usable_cores
from forcedpp.engine.encoding import encode
from forcedpp.engine.pools import NoPoolError, Pool, ProcessPool

SAMPLE_SECONDS = 0.2  # of work alone, from which to judge how long the rest will take
POOL_START_SECONDS = 1.0  # about what workers take to import the package and load a kernel
POOL_DUE_SECONDS = 2.0  # after this much work alone, more short stages are likely to follow
MOST_WITH_OWN_SHARE = 4  # with more processes, feeding them and writing is this one's share


class Dispatcher:
    """`workers` is the most processes that compute, and None means the cores that there are."""

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        self.pool: Pool | None = None
        if scheduler is not None:
            from forcedpp.engine.cluster import ClusterPool

            self.pool = ClusterPool(scheduler)
        self._remote = scheduler is not None
        self._asked = workers
        self._workers = workers or granted_cores()
        self._seconds_alone = 0.0
        self._busy_since: float | None = None

    @property
    def may_share(self) -> bool:
        return self._remote or self._workers > 1

    @property
    def lacks_workers(self) -> bool:
        return self._remote and self.pool is not None and not self.pool.slots()

    def works_here(self, lone_job: bool) -> bool:
        """Return whether this process should take the next job itself."""
        if self._remote:
            return False
        has_no_help = self.pool is None or not self.pool.slots()
        return lone_job or has_no_help or self._workers <= MOST_WITH_OWN_SHARE

    def do_here(self, work: Callable[[Any], object], job: object) -> Future[bytes]:
        """Start a job in this process; in a thread, if others may have to be kept at work."""
        future: Future[bytes] = Future()
        if not self.may_share:
            future.set_result(encode(work(job)))
            return future
        self._busy_since = time.monotonic()
        arguments = (self._do, work, job, future)
        threading.Thread(target=copy_context().run, args=arguments, daemon=True).start()
        return future

    def consider_pool(self, seconds_left: float, pickled_work: bytes) -> None:
        """Start the pool if that is worth it. Work goes on here until it is ready."""
        since = self._busy_since
        alone = self._seconds_alone + (0 if since is None else time.monotonic() - since)
        if self.pool is not None or not self.may_share or alone < SAMPLE_SECONDS:
            return
        if seconds_left > POOL_START_SECONDS or alone > POOL_DUE_SECONDS:
            self._workers = (self._asked or usable_cores()) if may_have_children() else 1
            if self._workers > 1:
                others = self._workers - (self._workers <= MOST_WITH_OWN_SHARE)
                try:
                    self.pool = ProcessPool(others, pickled_work)
                except NoPoolError:
                    self._workers = 1

    def close(self) -> None:
        if self.pool is not None:
            self.pool.close()

    def _do(self, work: Callable[[Any], object], job: object, future: Future[bytes]) -> None:
        start = time.monotonic()
        try:
            result = encode(work(job))
        except BaseException as error:
            future.set_exception(error)
            return
        self._busy_since = None
        self._seconds_alone += time.monotonic() - start
        future.set_result(result)
