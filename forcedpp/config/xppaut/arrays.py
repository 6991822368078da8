"""The arrays of an .ode file, written out line by line."""

import re
from collections.abc import Iterator
from dataclasses import replace

from forcedpp.config.limits import MOST_BYTES, MOST_VALUES
from forcedpp.config.xppaut.lines import Line, Notes

_RANGE = re.compile(r"\[\s*(j\s*=\s*)?([0-9]{1,9})\s*\.\.\s*([0-9]{1,9})\s*\]")
_INDEX = re.compile(r"\[([^\[\]]*)(?:\]|$)")
_OFFSET = re.compile(r"j(?:([-+*])([0-9]{1,9}))?|([0-9]{1,9})")
_START = re.compile(r"[^=]*\]\(\s*0\s*\)")


def has_range(line: Line) -> bool:
    return any(".." in index for index in _INDEX.findall(line.text))


def unindexed(text: str) -> str:
    """Return the text with zeros over each index, so that it reads like one line of the array."""
    return _INDEX.sub(lambda index: "0" * len(index[0]), text)


class Arrays:
    """Writes out `x[1..3]'=x[j-1]`, and the lines between `%[1..3]` and `%`."""

    def __init__(self, notes: Notes) -> None:
        self.opening: Line | None = None
        self._notes = notes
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
            if has_range(line):
                remark = "XPPAUT takes a range inside a block for its first number."
                self._notes.add(line, f"{remark} Here it follows j.")
        else:
            self._check_start(line)
            yield from self._repeated(line, [line]) if has_range(line) else [self._at(line, None)]

    def _check_start(self, line: Line) -> None:
        """XPPAUT sets each line with `](0)` aside, and uses those that start a rising range."""
        starts_range = has_range(line) and _START.match(line.text)
        if "](0)" not in line.text and starts_range:
            remark = "XPPAUT takes an array's formula only after '(0)' without spaces."
        elif "](0)" in line.text and not (starts_range and _indices(line).step > 0):
            remark = "XPPAUT skips a line with '](0)', unless it starts a range such as x[1..3]."
        else:
            return
        self._notes.add(line, f"{remark} Here it counts.")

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
            if match[1][:1].isspace() and match[1].lstrip().startswith("j"):
                remark = f"XPPAUT reads {match[0]} as 0, because of the space. Here it follows j."
                self._notes.add(line, remark)
            pieces += [line.text[at : match.start()], digits]
            origins += line.origins[at : match.start()]
            origins += [line.origins[match.start()]] * (len(digits) - 1)
            origins.append(line.origins[match.end() - 1])
            at = match.end()
        text = "".join(pieces) + line.text[at:]
        origins += line.origins[at:]
        return replace(line, text=text, origins=tuple(origins), from_array=has_range(line))


def _indices(line: Line) -> range:
    match = _RANGE.search(line.text)
    if match is None:
        raise line.mistake("an array's range is two whole numbers, such as [1..10].")
    if match[1] and int(match[2]):
        cause = f"XPPAUT 6.11 starts this range at 0. Write [{match[2]}..{match[3]}]."
        raise line.mistake(cause, *match.span())
    if len(ranges := {found[0] for found in _RANGE.finditer(line.text)}) > 1:
        raise line.mistake(f"a line has one range, and this one has {len(ranges)}.")
    first, last = int(match[2]), int(match[3])
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)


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
