"""The text of a user's file, however their editor saved it."""

import re
import unicodedata
from pathlib import Path

from forcedpp.config.document import Source
from forcedpp.config.encodings import decode
from forcedpp.config.limits import MOST_BYTES, MOST_DATA_BYTES
from forcedpp.config.spelling import suggestion
from forcedpp.errors import InputError, Place

_LINE_END = re.compile("\r*\n|[\r\x85\u2028\u2029]")
_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000\x0c]")
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u2060\ufeff]")
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # it comes along when code is copied from a page
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f]")


def read_source(path: Path, asked_at: Place | None = None, limit: int = MOST_BYTES) -> Source:
    """Return a file's text. `asked_at` is the place that names the file, if one does."""
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"there is no file '{path}'.{_neighbour(path)}", asked_at) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot read '{path}': {reason.lower()}.", asked_at) from None
    if raw.startswith(b"\x89HDF"):
        raise InputError("this is a results file, and a config is needed here.", Place(str(path)))
    if len(raw) > limit:
        raise InputError(f"the file is over the limit of {limit:,} bytes.", Place(str(path)))
    try:
        text, guess = decode(raw)
    except UnicodeDecodeError:
        cause = "the file is cut short, or is not text. Save it as UTF-8."
        raise InputError(cause, Place(str(path))) from None
    text = _FENCE.sub("", tidy(text))
    if control := _CONTROL.search(text):
        cause = f"this is not plain text: it holds the control character U+{ord(control[0]):04X}."
        raise InputError(cause, Place(str(path), text.count("\n", 0, control.start()) + 1))
    note = (
        f"{path} is not plain UTF-8, and was read as {guess}. Save it as UTF-8 if it looks wrong."
    )
    return Source(str(path), text, notes=(note,) if guess else ())


def with_encoding(error: InputError) -> InputError:
    """Add to a mistake that the letters on its line were guessed, if they were."""
    place = error.place
    if place and place.line and not place.text.isascii() and Path(place.file).is_file():
        source = read_source(Path(place.file), limit=MOST_DATA_BYTES)
        return InputError(" ".join([error.cause, *source.notes]), place)
    return error


def tidy(text: str) -> str:
    """Give line ends, spaces and accents one spelling each, and drop what can't be seen."""
    text = _SPACE.sub(" ", _LINE_END.sub("\n", _INVISIBLE.sub("", text)))
    return unicodedata.normalize("NFC", text.rstrip("\x1a\x00"))


def portable(path: str) -> Path:
    """Read a path as typed on any system."""
    typed = Path(path.replace("\\", "/"))
    return Path.home().joinpath(*typed.parts[1:]) if typed.parts[:1] == ("~",) else typed


def _neighbour(path: Path) -> str:
    try:
        names = [other.name for other in path.parent.glob(f"*{path.suffix[:2]}*")]
    except (OSError, ValueError):
        return ""
    return suggestion(path.name, names)
