"""Carrying one run's parts to the results file, which is only ever replaced as a whole."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO

from forcedpp.engine.interrupts import uninterrupted
from forcedpp.engine.workspace import Workspace
from forcedpp.errors import RunError
from forcedpp.results.layout import Progress
from forcedpp.results.parts import Part
from forcedpp.results.writing import Writer

SNAPSHOT_SECONDS = 2.0  # nobody looks at a running chart more often
SNAPSHOT_SHARE = 0.03  # of the run's time, at most, goes into copying the draft

Watcher = Callable[[Progress], None]


class Recording:
    """Nothing is written before `begin`, so a task that refuses its settings changes nothing.

    While a resumed run replays its journal the draft is behind the file, and is not published.
    """

    def __init__(
        self,
        workspace: Workspace,
        open_writer: Callable[[], Writer],
        resumed: bool,
        watcher: Watcher,
    ) -> None:
        self.progress = Progress()
        self._workspace = workspace
        self._open_writer = open_writer
        self._watcher = watcher
        self._writer: Writer | None = None
        self._behind = resumed
        self._intact = True
        self._is_blank = not resumed
        self._next_snapshot = self._next_affordable = 0.0

    def begin(self) -> None:
        if self._writer is None:
            with uninterrupted():
                self._writer = self._open_writer()
            if not self._behind:
                self._snapshot()

    def advance(self, progress: Progress, waiting: bool) -> None:
        self.progress = progress
        self._watcher(progress)
        if waiting:
            self._behind = False
            self._workspace.check_claim()
            self._snapshot_if_due()

    def write(self, part: Part) -> None:
        self.begin()
        assert self._writer is not None
        if self._is_blank:
            self._next_snapshot = self._next_affordable  # the file has nothing to show yet
        with uninterrupted():
            self._intact = self._is_blank = False
            self._writer.write(part)
            self._intact = True
        self._snapshot_if_due()

    def finish(self) -> None:
        self.begin()
        self._publish(complete=True)

    def withdraw(self, earlier: BinaryIO | None) -> bool:
        """Undo a run that has nothing to show, and return whether that was so."""
        if self._is_blank and self._writer is not None:
            with uninterrupted():
                self._writer.close()
                self._writer = None
                self._workspace.restore(earlier)
        return self._is_blank

    def abandon(self) -> None:
        """Publish what a run that stops early has so far. The journal has it in any case."""
        if self._writer is None:
            return
        if self._intact and not self._behind:
            with suppress(OSError, RunError):
                self._publish(complete=False)
        with uninterrupted():
            self._writer.close()

    def _publish(self, complete: bool) -> None:
        assert self._writer is not None
        with uninterrupted():
            self._intact = False
            self._writer.finish(self.progress, complete)
            self._workspace.publish()

    def _snapshot_if_due(self) -> None:
        if not self._behind and time.monotonic() >= self._next_snapshot:
            self._snapshot()

    def _snapshot(self) -> None:
        assert self._writer is not None
        start = time.monotonic()
        with uninterrupted():
            self._writer.flush(self.progress)
        try:
            self._workspace.publish_copy()
        except OSError:
            # The first names the journal. The run can do without the others, if room is short.
            if not self._next_snapshot:
                raise
        end = time.monotonic()
        self._next_affordable = end + (end - start) / SNAPSHOT_SHARE
        self._next_snapshot = max(end + SNAPSHOT_SECONDS, self._next_affordable)
