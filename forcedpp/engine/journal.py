"""The results of a run's jobs, appended to one file as they arrive."""

import os
import struct
import time
import zlib
from collections import defaultdict
from pathlib import Path

KEY = struct.Struct("<qqQ")  # the call of `map`, the job's place in it, and the result's length
CHECKSUM = struct.Struct("<I")
SYNC_SECONDS = 5.0  # the most that a power cut loses; a killed process loses nothing written


class Journal:
    """A record counts only if its checksum holds, so one that a crash cut short never existed."""

    def __init__(self, path: Path) -> None:
        path.touch()
        self._file = path.open("r+b", buffering=0)
        self._places: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
        self._end = 0
        self._synced = time.monotonic()
        self._scan(path.stat().st_size)
        self._file.truncate(self._end)

    def __len__(self) -> int:
        return sum(map(len, self._places.values()))

    def count(self, call: int) -> int:
        return len(self._places[call])

    def holds(self, call: int, job: int) -> bool:
        return job in self._places[call]

    def read(self, call: int, job: int) -> bytes:
        offset, length = self._places[call][job]
        self._file.seek(offset)
        return self._read(length)

    def add(self, call: int, job: int, result: bytes) -> None:
        key = KEY.pack(call, job, len(result))
        offset = self._end + KEY.size + CHECKSUM.size
        self._append(key + _checksum(key, result) + result)
        self._places[call][job] = (offset, len(result))
        if time.monotonic() - self._synced > SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def clear(self) -> None:
        self._places.clear()
        self._end = self._file.truncate(0)

    def close(self) -> None:
        self._file.close()

    def _append(self, data: bytes) -> None:
        self._file.seek(self._end)
        view = memoryview(data)
        while view:
            view = view[self._file.write(view) :]
        self._end += len(data)

    def _read(self, length: int) -> bytes:
        data = b""
        while len(data) < length and (more := self._file.read(length - len(data))):
            data += more
        return data

    def _scan(self, size: int) -> None:
        while (offset := self._end + KEY.size + CHECKSUM.size) <= size:
            key, checksum = self._read(KEY.size), self._read(CHECKSUM.size)
            call, job, length = KEY.unpack(key)
            if offset + length > size:
                return
            if checksum != _checksum(key, self._read(length)):
                return
            self._places[call][job] = (offset, length)
            self._end = offset + length


def _checksum(key: bytes, result: bytes) -> bytes:
    return CHECKSUM.pack(zlib.crc32(result, zlib.crc32(key)))
