"""Standard output and error, made to behave alike on all platforms."""

import errno
import io
import os
import sys
from typing import Any


def prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if sys.platform == "win32" and not stream.isatty():
            stream = _redirected_on_windows(stream)
            setattr(sys, name, stream)
        stream.reconfigure(errors="backslashreplace")


def use_utf8() -> None:
    """Make standard output UTF-8 whatever the locale, for text that is meant for a file."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")


def _redirected_on_windows(stream: io.TextIOWrapper) -> io.TextIOWrapper:
    """Python would write in the system's code page, which seldom has Greek letters."""
    return io.TextIOWrapper(
        io.BufferedWriter(_WindowsPipe(stream.fileno(), "w", closefd=False)),
        encoding=stream.encoding if os.environ.get("PYTHONIOENCODING") else "utf-8",
        line_buffering=stream.line_buffering or stream.write_through,
    )


class _WindowsPipe(io.FileIO):
    """Windows reports a pipe whose reader has gone as an invalid argument."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
