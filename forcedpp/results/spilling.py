"""A file for HDF5 to write to, on which no write fails."""

import io
from pathlib import Path
from typing import Any


class SpillingFile(io.FileIO):
    """Keeps in memory what the disk refuses, and the refusal in `failure` for its owner to raise.

    After a failed write HDF5 can neither go on nor close the file, and it may crash at exit.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self.failure: OSError | None = None
        self._spilled: list[tuple[int, bytes]] = []

    def write(self, data: Any) -> int:
        first, view = self.tell(), memoryview(data).cast("B")
        try:
            written = 0
            while self.failure is None and written < len(view):
                written += super().write(view[written:])
        except OSError as error:
            self.failure = error.with_traceback(None)
        if self.failure is not None:
            self._spilled.append((first, bytes(view)))
        return len(view)

    def readinto(self, buffer: Any) -> int:
        first, view = self.tell(), memoryview(buffer).cast("B")
        count = super().readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        for start, data in self._spilled:
            low, high = max(first, start), min(first + len(view), start + len(data))
            if low < high:
                view[low - first : high - first] = data[low - start : high - start]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error.with_traceback(None)
            return size or 0
