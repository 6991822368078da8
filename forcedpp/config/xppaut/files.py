"""An XPPAUT file as a whole: its layout, and what its name and its bytes mean to XPPAUT."""

import re
import unicodedata
from pathlib import Path

from forcedpp.config.decoding import tidy
from forcedpp.config.document import Source
from forcedpp.config.encodings import decode
from forcedpp.config.xppaut import MAP_SUFFIXES
from forcedpp.config.xppaut.declarations import OdeFile
from forcedpp.config.xppaut.layout import read_layout
from forcedpp.config.xppaut.lines import Notes
from forcedpp.config.xppaut.old_layout import has_old_layout, read_old_layout
from forcedpp.config.xppaut.options import Options
from forcedpp.errors import InputError, Place

_LONGEST_LINE = 1023  # bytes; XPPAUT takes what follows for another line
_COMMENT = re.compile(r'#.*|^\W*[%"].*')


def read_ode(source: Source) -> OdeFile:
    """Return what a file declares. The source's name is its path."""
    ode, path = OdeFile(Notes(source)), Path(source.name)
    options = Options(ode)
    ending = "".join(path.name.partition(".")[1:])  # XPPAUT takes all from the first dot on
    if ending in MAP_SUFFIXES:
        ode.kind = "map"
    read = read_old_layout if has_old_layout(source) else read_layout
    read(source, ode, options)
    options.settle()
    if not ode.having("state"):
        reason = ode.why_unread(r"(?:'|/dt|\+1\))\s*=")
        raise InputError(f"the file has no equation such as x'=... .{reason}", Place(source.name))
    if ode.kind == "flow" and path.suffix.lower() in MAP_SUFFIXES:
        ode.kind = "map"
        ode.notes.add(0, f"XPPAUT runs a flow for the ending '{ending}'. Here the model is a map.")
    if path.is_file():
        _check_bytes(ode, path.read_bytes())
    return ode


def _check_bytes(ode: OdeFile, raw: bytes) -> None:
    """Tell of the first character that `tidy` evens out and XPPAUT does not, and of long lines."""
    if b"\0" in raw.rstrip(b"\0") or b"\n" not in raw:
        return  # XPPAUT can't read UTF-16 or the old Mac's line ends at all, and says so
    text = decode(raw)[0]
    number, last, is_first = 1, ode.ending.number if ode.ending else len(text), True
    for typed, encoded in zip(text.split("\n"), raw.split(b"\n"), strict=True):
        if number > last:
            return
        if len(encoded.rstrip()) > _LONGEST_LINE:
            remark = f"XPPAUT breaks a line after {_LONGEST_LINE:,} bytes. Here it stays whole."
            ode.notes.add(number, remark)
        if is_first and (hidden := _hidden(typed.rstrip("\r\x1a\0"))):
            name = "a byte order mark" if hidden == "\ufeff" else unicodedata.name(hidden, "")
            remark = f"XPPAUT may misread this line, which holds U+{ord(hidden):04X}"
            ode.notes.add(number, f"{remark} ({name.lower() or 'a line end'}). Here it is read.")
            is_first = False
        number += tidy(f"{typed}\n").count("\n")


def _hidden(typed: str) -> str | None:
    """Return a character that hides a statement of the line from XPPAUT, or garbles it."""
    parts = tidy(typed).split("\n")
    if any(_COMMENT.sub("", part).strip() for part in parts[1:]):
        return next(character for character in typed if tidy(character) == "\n")
    statement = _COMMENT.sub("", typed)
    if not tidy(statement).strip():
        return None
    return next((c for c in statement if tidy(c) in ("", " ") and not c.isascii()), None)
