"""One run at a time for each results file, also across machines and on disks that cannot lock.

Each run first puts a claim of its own into a folder, and then looks for others'. Of two runs, at
least one sees the other. No two claims share a name, so clearing a dead one endangers no live one.
"""

import os
import platform
import random
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from forcedpp.errors import RunError

HEARTBEAT_SECONDS = 2.0
SILENCE_SECONDS = 60.0  # a claim from another machine is dead after this: NFS caches times as long
ATTEMPTS = 4  # two runs that start together both step back, and try again at random moments
BACK_OFF_SECONDS = 0.05
STAKES = 100  # far more than other runs can undo by ending at the very moment
SUFFIX = ".claim"


class Busy(RunError):
    """Another run holds the results file."""


class Claim:
    """The right to replace a results file. It ends with its process, however that ends."""

    def __init__(self, folder: Path, output: str) -> None:
        self.token = os.urandom(8).hex()
        self._output = output
        self._path = folder / f"{_host()}@{os.getpid()}@{self.token}{SUFFIX}"
        self._released = threading.Event()
        for _ in range(ATTEMPTS):
            self._file = self._stake()
            rival = self._rival()
            if rival is None:
                threading.Thread(target=self._beat, daemon=True).start()
                return
            self._withdraw()
            time.sleep(random.SystemRandom().uniform(0, BACK_OFF_SECONDS))
        raise Busy(f"{output} is in use by another run ({_owner(rival)}).")

    def check(self) -> None:
        """Raise if a run on another machine took this one for dead."""
        if not self._path.exists():
            raise RunError(f"another run took over {self._output} while this one stood still.")

    def release(self) -> None:
        self._released.set()
        self._withdraw()

    def _stake(self) -> BinaryIO:
        for _ in range(STAKES):
            with suppress(FileNotFoundError):
                self._path.parent.mkdir(exist_ok=True)
                # A run that ends removes the folder, and may do so between these two lines.
                file = self._path.open("xb")
                _lock(file, wait=True)
                if self._path.exists():
                    return file
                file.close()
        raise RunError(
            f"cannot make a file in {self._path.parent}. If its path is too long, as one of over"
            " 260 characters can be on Windows, name a results file with a shorter one."
        )

    def _withdraw(self) -> None:
        self._file.close()
        with suppress(OSError):
            self._path.unlink()

    def _rival(self) -> Path | None:
        for claim in self._path.parent.glob(f"*@*@*{SUFFIX}"):
            if claim != self._path:
                with suppress(FileNotFoundError):
                    if self._is_alive(claim):
                        return claim
                    claim.unlink()
        return None

    def _is_alive(self, claim: Path) -> bool:
        host, pid, _ = claim.name.split("@", 2)
        # Both times come from the disk's own clock, so the machines' clocks need not agree.
        beating = self._path.stat().st_mtime - claim.stat().st_mtime < SILENCE_SECONDS
        if host != _host():
            return beating
        try:
            if sys.platform == "win32":
                claim.unlink()  # Windows refuses while the owner has it open
                return False
            with claim.open("r+b") as file:
                locked = _lock(file, wait=False)
            if locked is not None:
                return not locked
            os.kill(int(pid), 0)
        except ProcessLookupError:
            return False
        except PermissionError:
            pass
        return beating

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._path)


def _lock(file: BinaryIO, wait: bool) -> bool | None:
    """Return whether the lock was got, or None where the disk has no locks."""
    if sys.platform == "win32":
        return None
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def _host() -> str:
    return quote(platform.node(), safe="")


def _owner(claim: Path | None) -> str:
    assert claim is not None
    host, pid, _ = claim.name.split("@", 2)
    if host == _host():
        return f"process {pid}; wait for it, or name another file with -o"
    return f"process {pid} on {host}; if that has died, try again in {SILENCE_SECONDS:.0f} seconds"
