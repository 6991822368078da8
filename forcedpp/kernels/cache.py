"""Compiled kernels on disk. A cache that is damaged or can't be written only costs a recompile."""

import hashlib
import os
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from forcedpp.kernels.machine import processor


class _Meter(threading.local):
    """Sums a thread's processor time within it. It may be entered again from inside."""

    seconds, _depth, _start = 0.0, 0, 0.0

    def __enter__(self) -> None:
        self._start = self._start if self._depth else time.thread_time()
        self._depth += 1

    def __exit__(self, *exception: object) -> None:
        self._depth -= 1
        self.seconds += 0 if self._depth else time.thread_time() - self._start


COMPILING = _Meter()  # so that a timed trial can leave that out
# What surrounds each compilation, for whoever shows progress.
WHILE_COMPILING: ContextVar[Callable[[], AbstractContextManager[None]]] = ContextVar(
    "while_compiling", default=nullcontext
)


def cache_folder() -> Path:
    if chosen := os.environ.get("FORCEDPP_CACHE"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("forcedpp", appauthor=False)


@cache
def digest_of(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(folder.rglob("*.py"))))).digest()


def _generator_digest() -> bytes:
    """Return a digest of the code that writes kernels, so that no release runs another's."""
    package = Path(__file__).parent
    return digest_of(package) + digest_of(package.with_name("model"))


def cached(description: str, compile_code: Callable[[], bytes]) -> bytes:
    """Return the code that fits the description and this processor, compiling it if need be."""
    code = load(description)
    if code is None:
        with COMPILING, WHILE_COMPILING.get()():
            code = compile_code()
        store(description, code)
    return code


def load(description: str) -> bytes | None:
    """Return the stored code, if there is any that can be trusted.

    A file begins with a digest of its key and its code, so that one which is cut short, altered or
    under another's name is not run.
    """
    key, path = _entry(description)
    with suppress(OSError):
        stored = path.read_bytes()
        seal, code = stored[: len(key)], stored[len(key) :]
        if seal == hashlib.sha256(key + code).digest():
            return code
    return None


def store(description: str, code: bytes) -> None:
    """Files appear by an atomic rename, so runs may share a folder."""
    key, path = _entry(description)
    with suppress(OSError):
        _write(path, hashlib.sha256(key + code).digest() + code)


def _entry(description: str) -> tuple[bytes, Path]:
    key = hashlib.sha256(_generator_digest() + f"{processor()}{description}".encode()).digest()
    return key, cache_folder() / f"{key.hex()[:40]}.kernel"


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # On Windows, `tempfile` tries name after name in a folder that an access list closes.
    draft = path.with_name(f"{os.urandom(8).hex()}.draft")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
