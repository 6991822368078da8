"""Which encoding a file was saved in. A wrong guess changes how names look, never an equation."""

import codecs
import contextlib
import locale
import re

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")  # a byte that is not UTF-8
_WORD = re.compile(rb"[A-Za-z\xc0-\xd6\xd8-\xff]+")
_WESTERN_WORDS = (b"\xe0", b"\xf7")  # à and ÷
_CYRILLIC_LETTER = re.compile(rb"[\xe0\xff]")  # а and я, whose codes Greek hardly uses
_GREEK_ACCENT = re.compile(rb"[\xdc-\xdf\xfc-\xfe]")  # each Greek word of some length has one


def decode(raw: bytes) -> tuple[str, str | None]:
    """Return the text, and the encoding if it had to be guessed. Raises `UnicodeDecodeError`."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding), None
    even, odd = raw[0::2].count(0), raw[1::2].count(0)
    if max(even, odd) > len(raw) // 4 > min(even, odd):  # UTF-16 that is mostly ASCII
        return raw.decode("utf-16-le" if odd > even else "utf-16-be"), None
    text = raw.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    if not strays:
        return text, None
    if 2 * strays <= sum(not character.isascii() for character in text):
        return _STRAY.sub(_as_western, text), "UTF-8 mixed with Windows-1252"
    if (own := locale.getencoding()).startswith("cp"):  # Windows tells its code page
        with contextlib.suppress(UnicodeDecodeError, LookupError):
            return raw.decode(own), own
    encoding = _code_page(raw)
    return raw.removeprefix(codecs.BOM_UTF8).decode(encoding, "replace"), encoding


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _code_page(raw: bytes) -> str:
    """Accents stand among plain letters, and Greek and Cyrillic letters among their own."""
    words = [word for word in _WORD.findall(raw) if not word.isascii()]
    foreign = [word for word in words if min(word) > 127 and word not in _WESTERN_WORDS]
    if 2 * len(foreign) <= len(words):
        return "Windows-1252"
    prose = [word for word in foreign if len(word) > 3]
    unaccented = sum(not _GREEK_ACCENT.search(word) for word in prose)
    is_cyrillic = 2 * unaccented > len(prose) or _CYRILLIC_LETTER.search(b"".join(foreign))
    return "Windows-1251" if is_cyrillic else "Windows-1253"
