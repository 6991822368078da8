"""The folder beside a results file in which a run works, and the atomic step out of it."""

import os
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Self

from forcedpp.engine.journal import Journal
from forcedpp.engine.locking import Claim

SUFFIX = ".partial"
KINDS = ("journal", "kept")  # of the files that belong to an unfinished run
REPLACE_SECONDS = 5.0  # Windows refuses to replace a file for as long as some reader has it open


class Workspace:
    """Holds the claim on a results file, a draft, and what unfinished runs need to go on.

    That is each one's journal, and the former results files from which it takes points.
    """

    def __init__(self, output: Path) -> None:
        self._output = output.resolve()
        self._folder = folder_of(output)
        self._claim = Claim(self._folder, str(output))
        self.draft = self._folder / f"{self._claim.token}.draft"
        self._snapshot = self._folder / f"{self._claim.token}.snapshot.draft"
        self._superseded: set[Path] = set()
        self._unpublished: list[Path] = []  # kept for a run that the results file does not name yet
        for abandoned in self._folder.glob("*.draft"):
            with suppress(OSError):
                abandoned.unlink()

    @contextmanager
    def journal(self, analysis: str, run: str) -> Iterator[Journal]:
        """Open the journal of a run, and remove it once the run has ended well.

        That of an earlier run of the analysis goes only when the results file no longer needs it.
        """
        kept = self.kept(analysis, run)
        # The jobs follow from the kept files, so a run that has lost one starts another journal.
        path = self._folder / f"{analysis}.{run}{f'.{len(kept)}' if kept else ''}.journal"
        self._superseded = self._files_of(analysis) - {path, *kept}
        journal = Journal(path)
        try:
            yield journal
        except BaseException:
            journal.close()
            if not len(journal):
                path.unlink(missing_ok=True)
            raise
        journal.close()
        for done in (path, *kept):
            done.unlink(missing_ok=True)

    def keep(self, analysis: str, run: str, files: Sequence[Path]) -> None:
        """Hold on to results files until the run has ended. A link to one takes no room."""
        for number, file in enumerate(files):
            path = self._folder / f"{analysis}.{run}.{number:04}.kept"
            self._unpublished.append(path)
            try:
                os.link(file.resolve(), path)
            except OSError:
                shutil.copyfile(file, path)
                _sync(path)

    def kept(self, analysis: str, run: str) -> list[Path]:
        return sorted(self._folder.glob(f"{analysis}.{run}.*.kept"))

    def forget(self, analysis: str) -> None:
        for path in self._files_of(analysis):
            path.unlink(missing_ok=True)

    def check_claim(self) -> None:
        self._claim.check()

    def publish_copy(self) -> None:
        try:
            shutil.copyfile(self.draft, self._snapshot)
            self._replace_with(self._snapshot)
        finally:
            self._snapshot.unlink(missing_ok=True)

    def restore(self, earlier: BinaryIO | None) -> None:
        """Put back the results file that the run found, which is still open, or the lack of one."""
        if earlier is None:
            self._claim.check()
            self._output.unlink(missing_ok=True)
            return
        earlier.seek(0)
        with self.draft.open("wb") as draft:
            shutil.copyfileobj(earlier, draft)
        self.publish()

    def publish(self) -> None:
        self._replace_with(self.draft)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for path in (self.draft, self._snapshot, *self._unpublished):
            with suppress(OSError):
                path.unlink()
        self._claim.release()
        with suppress(OSError):
            self._folder.rmdir()  # it stays while it holds a journal

    def _files_of(self, analysis: str) -> set[Path]:
        return {path for kind in KINDS for path in self._folder.glob(f"{analysis}.*.{kind}")}

    def _replace_with(self, source: Path) -> None:
        _sync(source)
        with suppress(OSError):
            shutil.copymode(self._output, source)
        self._claim.check()
        deadline = time.monotonic() + (REPLACE_SECONDS if os.name == "nt" else 0)
        while True:
            try:
                os.replace(source, self._output)
                break
            except PermissionError:
                if time.monotonic() >= deadline:
                    raise
                time.sleep(REPLACE_SECONDS / 50)
        self._unpublished.clear()
        _sync_folder(self._output.parent)
        while self._superseded:
            self._superseded.pop().unlink(missing_ok=True)


def folder_of(output: Path) -> Path:
    target = output.resolve()
    return target.with_name(target.name + SUFFIX)


def _sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _sync_folder(folder: Path) -> None:
    """Make a rename outlast a power cut, where the system can: the journal is removed next."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
