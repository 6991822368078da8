"""The logical lines of an .ode file: backslashes joined, and arrays written out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from forcedpp.config.document import Source
from forcedpp.config.limits import MOST_BYTES, MOST_VALUES
from forcedpp.errors import InputError, Place

_RANGE = re.compile(r"\[\s*(j\s*=\s*)?([0-9]{1,9})\s*\.\.\s*([0-9]{1,9})\s*\]")
_INDEX = re.compile(r"\[([^\[\]]*)(?:\]|$)")
_OFFSET = re.compile(r"j(?:([-+*])([0-9]{1,9}))?|([0-9]{1,9})")


@dataclass(frozen=True)
class Line:
    """Text with the position in the file that each of its characters came from."""

    source: Source
    text: str
    origins: tuple[int, ...]
    from_array: bool = False  # written out from a line with its own range, not from a block

    def __getitem__(self, part: slice) -> "Line":
        return Line(self.source, self.text[part], self.origins[part], self.from_array)

    def stripped(self) -> "Line":
        return self[len(self.text) - len(self.text.lstrip()) : len(self.text.rstrip())]

    def span(self, start: int = 0, end: int | None = None) -> tuple[int, int]:
        origins = self.origins[start:end] or self.origins[-1:] or (0,)
        return origins[0], origins[-1] + 1

    def place(self, start: int = 0, end: int | None = None) -> Place:
        return self.source.place(*self.span(start, end))

    def mistake(self, cause: str, start: int = 0, end: int | None = None) -> InputError:
        return InputError(cause, self.place(start, end))

    def note(self, remark: str) -> str:
        return f"{self.source.name}:{self.place().line}: {remark}"


def joined_lines(source: Source) -> Iterator[Line]:
    """Yield each line that is not blank. A backslash ends a line early and joins the next to it."""
    pieces: list[str] = []
    origins: list[int] = []
    at = 0
    for typed in [*source.text.split("\n"), ""]:
        kept, backslash, _ = typed.partition("\\")
        pieces.append(kept)
        origins += range(at, at + len(kept))
        at += len(typed) + 1
        if not backslash:
            if (line := Line(source, "".join(pieces), tuple(origins)).stripped()).text:
                yield line
            pieces, origins = [], []


class Arrays:
    """Writes out `x[1..3]'=x[j-1]`, and the lines between `%[1..3]` and `%`."""

    def __init__(self) -> None:
        self.opening: Line | None = None
        self._block: list[Line] = []
        self._lines = self._characters = 0

    def expand(self, line: Line) -> Iterator[Line]:
        if line.text.startswith("%") and self.opening:
            yield from self._repeated(self.opening, self._block)
            self.opening, self._block = None, []
        elif line.text.startswith("%"):
            self.opening = line
        elif self.opening:
            self._block.append(line)
        elif ".." in line.text and "[" in line.text:
            yield from self._repeated(line, [line])
        else:
            yield self._at(line, None) if "[" in line.text else line

    def _repeated(self, head: Line, block: list[Line]) -> Iterator[Line]:
        indices = _indices(head)
        self._lines += len(indices) * max(len(block), 1)
        self._characters += len(indices) * sum(len(line.text) for line in block)
        if self._lines > MOST_VALUES or self._characters > MOST_BYTES:
            limits = f"{MOST_VALUES:,} lines or {MOST_BYTES:,} characters"
            raise head.mistake(f"written out, the arrays pass the limit of {limits}.")
        return (self._at(line, j) for j in indices for line in block)

    def _at(self, line: Line, j: int | None) -> Line:
        pieces: list[str] = []
        origins: list[int] = []
        at = 0
        for match in _INDEX.finditer(line.text):
            digits = str(_index(line, match, j))
            pieces += [line.text[at : match.start()], digits]
            origins += line.origins[at : match.start()]
            origins += [line.origins[match.start()]] * (len(digits) - 1)
            origins.append(line.origins[match.end() - 1])
            at = match.end()
        text = "".join(pieces) + line.text[at:]
        return Line(
            line.source, text, (*origins, *line.origins[at:]), bool(_RANGE.search(line.text))
        )


def _indices(line: Line) -> range:
    match = _RANGE.search(line.text)
    if match is None or int(match[2]) > int(match[3]):
        raise line.mistake("an array's range is two whole numbers in order, such as [1..10].")
    if match[1] and int(match[2]):
        cause = f"XPPAUT 6.11 starts this range at 0. Write [{match[2]}..{match[3]}]."
        raise line.mistake(cause, *match.span())
    if len(ranges := {found[0] for found in _RANGE.finditer(line.text)}) > 1:
        raise line.mistake(f"a line has one range, and this one has {len(ranges)}.")
    return range(int(match[2]), int(match[3]) + 1)


def _index(line: Line, match: re.Match[str], j: int | None) -> int:
    if not match[0].endswith("]"):
        raise line.mistake("this bracket is never closed.", *match.span())
    offset = _OFFSET.fullmatch("".join(match[1].split()))
    if offset and offset[3]:
        return int(offset[3])
    if j is None:
        raise line.mistake("an index needs a range such as [1..10] on its line.", *match.span())
    if _RANGE.fullmatch(match[0]):
        return j
    if offset is None:
        cause = "XPPAUT reads only [j], [j+n], [j-n], [j*n] and [n] as they are written."
        raise line.mistake(cause, *match.span())
    amount = int(offset[2] or 0)
    return {"*": j * amount, "-": j - amount}.get(offset[1], j + amount)
