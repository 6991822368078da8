"""Command lines that `fpp` suggests, in a form that the user's shell takes."""

import os
import re
import shlex
import sys


def typed(path: str | os.PathLike[str]) -> str:
    """Return a path as one argument of a command; on Windows for cmd.exe and PowerShell alike."""
    word = os.fspath(path)
    if word.startswith("-"):
        word = os.path.join(os.curdir, word)
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.:/\\+-]+", word) else f'"{word}"'
