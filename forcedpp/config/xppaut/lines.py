"""The lines of an .ode file, each tied to its place, and the notes that are made on them."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace

from forcedpp.config.document import Source
from forcedpp.errors import InputError, Place

_MOST_LISTED = 10  # further lines that one note names
_CONTINUED_STATEMENT = re.compile(r"\s*(?:[^#%\"\\=][^#\\=]*=[^#\\]*|(?:p|par\w*|init|@)\s*)\\")


@dataclass(frozen=True)
class Line:
    """Text with the position in the file that each of its characters came from."""

    source: Source
    text: str
    origins: tuple[int, ...]
    from_array: bool = False  # written out from a line with its own range, not from a block
    comment: "Line | None" = None  # XPPAUT reads on into it: it knows only whole-line comments

    def __getitem__(self, part: slice) -> "Line":
        return replace(self, text=self.text[part], origins=self.origins[part])

    @property
    def number(self) -> int:
        return self.source.text.count("\n", 0, self.span()[0]) + 1

    @property
    def is_indented(self) -> bool:
        start = self.span()[0]
        return start > 0 and self.source.text[start - 1] != "\n"

    def stripped(self) -> "Line":
        return self[len(self.text) - len(self.text.lstrip()) : len(self.text.rstrip())]

    def reading(self, text: str) -> "Line":
        """Return other text that stands for this."""
        return Line(self.source, text, (self.span()[0],) * len(text))

    def before(self, mark: re.Pattern[str]) -> "Line":
        """Return the line with all from the first mark on as its comment."""
        if (found := mark.search(self.text)) is None:
            return self
        end = len(self.text[: found.start()].rstrip())
        return replace(self[:end], comment=self.with_comment()[end:])

    def with_comment(self) -> "Line":
        if self.comment is None:
            return self
        text, origins = self.text + self.comment.text, self.origins + self.comment.origins
        return replace(self, text=text, origins=origins, comment=None)

    def span(self, start: int = 0, end: int | None = None) -> tuple[int, int]:
        origins = self.origins[start:end] or self.origins[-1:] or (0,)
        return origins[0], origins[-1] + 1

    def place(self, start: int = 0, end: int | None = None) -> Place:
        return self.source.place(*self.span(start, end))

    def mistake(self, cause: str, start: int = 0, end: int | None = None) -> InputError:
        return InputError(cause, self.place(start, end))


class Notes:
    """Remarks on a file. One that fits several lines is made once."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._line_ends = [end.start() for end in re.finditer("\n", source.text)]
        self._remarks: dict[str, set[int]] = {}

    def add(self, where: Line | int, remark: str) -> None:
        """Add a remark on a line, or on the line with a number; 0 is the whole file."""
        if isinstance(where, Line):
            where = bisect_left(self._line_ends, where.span()[0]) + 1
        self._remarks.setdefault(remark, set()).add(where)

    def in_order(self) -> list[str]:
        notes = list(self._source.notes)
        for remark, numbers in sorted(self._remarks.items(), key=lambda note: min(note[1])):
            first, *others = sorted(numbers)
            if others:
                listed = ", ".join(map(str, others[:_MOST_LISTED]))
                more = " and others" * (len(others) > _MOST_LISTED)
                remark += f" Likewise line{'s' * (len(others) > 1)} {listed}{more}."
            notes.append(f"{self._source.name}{f':{first}' if first else ''}: {remark}")
        return notes


def typed_lines(source: Source) -> Iterator[Line]:
    """Yield every line as it stands in the file."""
    at = 0
    for text in source.text.split("\n"):
        yield Line(source, text, tuple(range(at, at + len(text))))
        at += len(text) + 1


def joined_lines(source: Source, notes: Notes) -> Iterator[Line]:
    """Yield each line that is not blank. A backslash ends a line early and joins the next to it.

    XPPAUT joins nothing to line 1. Nor do we, unless a statement plainly goes on.
    """
    pieces: list[str] = []
    origins: list[int] = []
    for number, typed in enumerate([*typed_lines(source), Line(source, "", ())], 1):
        kept, backslash, _ = typed.text.partition("\\")
        if backslash and number == 1 and _CONTINUED_STATEMENT.match(typed.text):
            notes.add(1, "XPPAUT does not continue line 1 after a backslash. Here it goes on.")
        elif number == 1:
            kept, backslash = typed.text, ""
        pieces.append(kept)
        origins += typed.origins[: len(kept)]
        if not backslash:
            if (line := Line(source, "".join(pieces), tuple(origins)).stripped()).text:
                yield line
            pieces, origins = [], []
