"""Progress on standard error: a bar on a terminal, and a plain line now and then in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from forcedpp.config.spelling import counted
from forcedpp.engine.runner import WaitingForWorkers
from forcedpp.kernels.cache import WHILE_COMPILING
from forcedpp.results.layout import Progress

BAR_AFTER_SECONDS = 0.5  # a shorter run ends before its bar could be read
BAR_SECONDS = 0.1
FIRST_LINE_SECONDS = 5.0
LINE_SHARE = 0.25  # lines thin out as a run goes on, so that a night's log stays short
LONGEST_SILENCE_SECONDS = 600.0
NO_WORKERS = "the Dask cluster has no workers; waiting for one"


class ProgressReport:
    def __init__(self, command: str) -> None:
        self._command = command
        self._terminal = sys.stderr.isatty()
        self._start = time.monotonic()
        self._due = self._start + (BAR_AFTER_SECONDS if self._terminal else FIRST_LINE_SECONDS)
        self._latest = Progress()
        self._stage_start = (self._start, 0)
        self._bar: Any = None
        self._drawing = threading.Lock()
        self._kernels = 0

    def resuming(self, jobs: int) -> None:
        print(f"{self._command}: resuming, with {counted(jobs, 'job')} done", file=sys.stderr)

    def advance(self, progress: Progress) -> None:
        now, latest = time.monotonic(), self._latest
        same_stage = (progress.label, progress.count) == (latest.label, latest.count)
        is_idle, was_idle = (isinstance(one, WaitingForWorkers) for one in (progress, latest))
        if not same_stage or progress.done < latest.done or was_idle:
            self._stage_start = (now, progress.done)
        if is_idle and not was_idle:
            self._due = now
        self._latest = progress
        if now < self._due:
            return
        left = NO_WORKERS if is_idle else self._time_left(progress, now)
        if self._terminal:
            self._draw(progress, left)
            self._due = now + BAR_SECONDS
        else:
            line = self._headed(str(progress)) + (left and f", {left}")
            print(line, file=sys.stderr, flush=True)
            pause = max(FIRST_LINE_SECONDS, LINE_SHARE * (now - self._start))
            self._due = now + min(pause, LONGEST_SILENCE_SECONDS)

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Surround the compilation of a kernel, and count its seconds if it is long."""
        self._kernels += 1
        label, start, ended = (
            f"compiling kernel {self._kernels}",
            time.monotonic(),
            threading.Event(),
        )

        def count() -> None:
            pause = BAR_AFTER_SECONDS if self._terminal else FIRST_LINE_SECONDS
            while not ended.wait(pause):
                so_far = f"{duration(time.monotonic() - start)} so far"
                if self._terminal:
                    self._draw(Progress(label), so_far)
                else:
                    print(f"{self._command}: {label}, {so_far}", file=sys.stderr, flush=True)

        (counter := threading.Thread(target=count, daemon=True)).start()
        try:
            yield
        finally:
            ended.set()
            counter.join()
            if self._bar is not None:
                self._draw(self._latest, "")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()

    def _headed(self, text: str) -> str:
        return text if text.startswith(self._command) else f"{self._command}: {text}"

    def _time_left(self, progress: Progress, now: float) -> str:
        since, done_then = self._stage_start
        if progress.count is None or progress.done <= done_then:
            return ""
        pace = (now - since) / (progress.done - done_then)
        return f"{duration(pace * max(progress.count - progress.done, 0))} left"

    def _draw(self, progress: Progress, left: str) -> None:
        with self._drawing:
            if self._bar is None:
                self._bar = _start_bar()
            self._bar.tasks[0].total = progress.count
            self._bar.update(
                self._bar.task_ids[0],
                description=self._headed(progress.label or self._command),
                completed=progress.done,
                jobs=f"{progress.done} jobs" if progress.done else "",
                left=left,
            )


class IdleNotice:
    """Says once that a cluster has no workers, for a run that reports nothing else."""

    def __init__(self, command: str) -> None:
        self._command, self._is_said = command, False

    def advance(self, progress: Progress) -> None:
        if isinstance(progress, WaitingForWorkers) and not self._is_said:
            self._is_said = True
            print(f"{self._command}: {NO_WORKERS}", file=sys.stderr, flush=True)


@contextmanager
def reporting(command: str, wanted: bool) -> Iterator[ProgressReport | None]:
    if not wanted:
        yield None
        return
    with closing(ProgressReport(command)) as report:
        token = WHILE_COMPILING.set(report.compiling)
        try:
            yield report
        finally:
            WHILE_COMPILING.reset(token)


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.{int(seconds < 10 * length)}f} {unit}"
    return f"{seconds:.{int(seconds < 10)}f} s"


def _start_bar() -> Any:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(text_format_no_percentage="{task.fields[jobs]}"),
        progress.TextColumn("{task.fields[left]}"),
        console=console,
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task("", jobs="", left="")
    bar.start()
    console.show_cursor()  # a run that is killed could not bring it back
    return bar
