"""Plain data that remembers where each of its keys and values was typed."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from forcedpp.errors import Place

if TYPE_CHECKING:
    from forcedpp.config.arrays.expansion import Indexed

Key = tuple[str | int, ...]

_WIDEST_LINE = 160  # a longer line is shown around the mistake only


def dotted(key: Key) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in key)
    return "".join(steps).removeprefix(".")


@dataclass(frozen=True)
class Source:
    """A file's text, or with `numbered` off the text of an option."""

    name: str
    text: str
    numbered: bool = True
    notes: tuple[str, ...] = ()  # on how the file was decoded

    def place(self, start: int, end: int) -> Place:
        text = self.text
        start = min(start, len(text.rstrip()))
        first = text.rfind("\n", 0, start) + 1
        line = text[first:].partition("\n")[0].replace("\t", " ").rstrip()
        column = start - first
        if len(line) > _WIDEST_LINE:
            cut = max(0, column - _WIDEST_LINE // 2)
            line, column = line[cut : cut + _WIDEST_LINE], column - cut
        length = max(1, min(end - start, len(line) - column))
        number = text.count("\n", 0, start) + 1 if self.numbered else None
        return Place(self.name, number, line, column, length)


@dataclass(frozen=True)
class Mark:
    """Where a key and its value stand. `verbatim`: the value's characters are those typed."""

    source: Source
    key: tuple[int, int]
    value: tuple[int, int]
    verbatim: bool = True


@dataclass
class Document:
    name: str
    data: Any
    marks: dict[Key, Mark] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what its reader wants the user to know
    time: float | None = None  # of the run that an XPPAUT file asks for
    indexed: "Indexed | None" = None  # once its arrays are written out

    def has(self, *key: str | int) -> bool:
        data = self.data
        for step in key:
            if not isinstance(data, dict) or step not in data:
                return False
            data = data[step]
        return True

    def get(self, *key: str | int) -> Any:
        data = self.data
        for step in key:
            data = data[step]
        return data

    def graft(self, key: Key, other: "Document", at: Key = ()) -> None:
        """Put a part of another document under a key whose parent exists."""
        self.get(*key[:-1])[key[-1]] = other.get(*at)
        self.marks = {k: mark for k, mark in self.marks.items() if k[: len(key)] != key}
        for k, mark in other.marks.items():
            if k[: len(at)] == at:
                self.marks[key + k[len(at) :]] = mark

    def place(self, *key: str | int) -> Place:
        """Return the place of a value, or of the nearest key above it that was typed."""
        mark = self.marks.get(key)
        if mark is None or "\n" in mark.source.text[mark.key[0] : mark.value[0]]:
            return self.key_place(*key)
        return mark.source.place(*mark.value)

    def key_place(self, *key: str | int) -> Place:
        while key and key not in self.marks:
            key = key[:-1]
        return self.marks[key].source.place(*self.marks[key].key) if key else Place(self.name)

    def inside(self, key: Key, start: int, end: int) -> Place:
        """Return the place of some characters of a text value.

        YAML folds lines and drops indentation, so characters are matched by counting those that
        are not blank.
        """
        mark = self.marks.get(key)
        if mark is None or not mark.verbatim:
            return self.place(*key)
        value, text, (first, last) = str(self.get(*key)), mark.source.text, mark.value
        if text[first : first + 1] in ("|", ">"):
            first = text.find("\n", first)
        elif text[first : first + 1] in ("'", '"'):
            first += 1
        typed = [at for at in range(first, last) if not text[at].isspace()]
        low, high = (len("".join(value[:at].split())) for at in (start, end))
        if low >= len(typed):
            return mark.source.place(typed[-1] + 1, 0) if typed else self.place(*key)
        return mark.source.place(typed[low], typed[min(high, len(typed)) - 1] + 1)
