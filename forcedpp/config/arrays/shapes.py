"""The shape of each array: from the indices in its name, or else from how formulas subscript it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import prod

from forcedpp.config.arrays.entries import Entry, entries_of, leaves
from forcedpp.config.arrays.wording import spelt_shape
from forcedpp.config.document import Document
from forcedpp.config.language.indexing import Index, Shape
from forcedpp.config.language.syntax import COMPARISONS, Syntax, parse
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.config.limits import MOST_CLASSES, MOST_ELEMENTS
from forcedpp.config.spelling import counted

_WITH_FORMULAS = ("equations", "define", "parameters", "force", "start", "outputs")


class Uses:
    """Every subscripted name in the model's formulas."""

    def __init__(self, document: Document, indices: dict[str, Index]) -> None:
        self.indices = indices
        self.elements: dict[str, list[Syntax]] = {}
        self.bounds: set[str] = set()  # which may keep a neighbour's subscript in range
        for text in _texts(document):
            with suppress(ExpressionError):  # which is reported when the formula is read
                parts = list(parse(text).parts())
                for part in parts:
                    if part.kind == "element":
                        self.elements.setdefault(part.text, []).append(part)
                if any(p.kind == "element" and any(arg.args for arg in p.args) for p in parts):
                    self.bounds.update(*map(self._bounds, parts))

    def _bounds(self, part: Syntax) -> set[str]:
        """Return the names that an index is compared with, as n in i < n."""
        if part.text not in COMPARISONS or not any(a.text in self.indices for a in part.args):
            return set()
        inner = list(part.parts())
        is_plain = all(each.kind != "element" and each.text != "t" for each in inner)
        return {each.text for each in inner if each.kind == "name" and is_plain}

    @property
    def in_subscripts(self) -> set[str]:
        subscripts = (arg for uses in self.elements.values() for use in uses for arg in use.args)
        return {part.text for arg in subscripts for part in arg.parts()}

    def expected(self, family: str) -> Shape | None:
        """Return the shape that the formulas ask for, if they use indices throughout."""
        rank = len(self.elements[family][0].args) if family in self.elements else 0
        found = [self._bare(family, k) for k in range(rank)]
        if not found or not all(found):
            return None
        return tuple(max((self.indices[name] for name in names), key=len) for names in found)

    def fitting(self, entry: Entry, sizes: tuple[int, ...]) -> Shape:
        """Return the shape of an array of values whose name has no indices."""
        family, shape = entry.family, []
        for use in self.elements.get(family, ())[:1]:
            if len(use.args) != len(sizes):
                taken = counted(len(use.args), "subscript")
                raise entry.mistake(f"{family} has {spelt_shape(sizes)}, but is used with {taken}.")
        for k, size in enumerate(sizes):
            bare = self._bare(family, k)
            if bare and all(len(self.indices[name]) != size for name in bare):
                raise entry.mistake(
                    f"{family} has {spelt_shape(sizes)}, but its {_ordinal(k, len(sizes))}subscript"
                    f" {bare[0]} runs {self.indices[bare[0]].extent}."
                )
            names = bare or self._within(family, k) or self.indices
            same = {self.indices[name] for name in names if len(self.indices[name]) == size}
            shape.append(same.pop() if len(same) == 1 else Index.counting(size))
        return tuple(shape)

    def headed(self, entries: Sequence[Entry], constants: dict[str, float]) -> Shape:
        """Return the shape that headings show, such as x[i], or x[1] and x[2]."""
        headings = [entry.element for entry in entries if entry.element]
        first = next(entry for entry in entries if entry.element)
        shape = []
        for k in range(len(headings[0].args)):
            words = [heading.args[k].text for heading in headings if k < len(heading.args)]
            own = [self.indices[word] for word in words if word in self.indices]
            own = own or [i for i in self.indices.values() if i.is_named and _holds(i, words)]
            own = own or [self.indices[name] for name in self._bare(first.family, k)]
            counts = [constants.get(word, int(word[:9]) if word.isdigit() else 1) for word in words]
            count = int(min(max(*counts, 1), MOST_CLASSES))
            shape.append(max(own, key=len) if own else Index.counting(count))
        return tuple(shape)

    def partial(self, shapes: dict[str, Shape]) -> list[str]:
        """Note a count that falls short of an array, as when only one of i and j was raised."""
        notes: dict[str, str] = {}
        for family, shape in shapes.items():
            for k, own in enumerate(shape):
                for name in self._bare(family, k):
                    if len(index := self.indices[name]) < len(own) and not index.is_named:
                        said = f"The index {name} runs {index.extent}, and so over only a part of"
                        notes.setdefault(name, f"{said} {family}, which runs {own.extent}.")
        return list(notes.values())

    def _subscripts(self, family: str, k: int) -> list[Syntax]:
        return [use.args[k] for use in self.elements.get(family, ()) if k < len(use.args)]

    def _bare(self, family: str, k: int) -> list[str]:
        return [
            s.text for s in self._subscripts(family, k) if not s.args and s.text in self.indices
        ]

    def _within(self, family: str, k: int) -> list[str]:
        words = {part.text for each in self._subscripts(family, k) for part in each.parts()}
        return [
            n for n, i in self.indices.items() if n in words or (i.is_named and _holds(i, words))
        ]


def require_size(entry: Entry, shape: Shape) -> None:
    if (size := prod(map(len, shape))) > MOST_ELEMENTS:
        cause = f"{entry.family} has {size:,} elements, and the limit is {MOST_ELEMENTS:,}."
        raise entry.mistake(cause)


def _holds(index: Index, words: Sequence[str] | set[str]) -> bool:
    return any(word in index.positions for word in words)


def _ordinal(k: int, rank: int) -> str:
    return "" if rank == 1 or k > 2 else ("first ", "second ", "third ")[k]


def _texts(document: Document) -> Iterator[str]:
    values = [entry.value for section in _WITH_FORMULAS for entry in entries_of(document, section)]
    values += [
        document.get(*key) for key in (("events",), ("model", "events")) if document.has(*key)
    ]
    return (value for _, value in leaves(values) if isinstance(value, str) and "[" in value)
