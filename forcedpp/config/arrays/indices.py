"""The key `indices`, and the parameters that a count or a subscript reads."""

from collections.abc import Collection
from functools import partial
from typing import Any

from forcedpp.config.arrays.entries import Entry, entries_of
from forcedpp.config.document import Document, Key
from forcedpp.config.language.indexing import Index
from forcedpp.config.language.scope import Formula, Glossary, Scope
from forcedpp.config.language.tokens import is_name
from forcedpp.config.limits import MOST_CLASSES, MOST_NAME_LENGTH
from forcedpp.config.spelling import quoted
from forcedpp.errors import InputError
from forcedpp.model.elements import LAST

_RING = "ring"


class Constants:
    """The parameters that decide the arrays' shapes and subscripts, which therefore can't move."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.values: dict[str, float] = {}
        self._formulas = {
            entry.heading: self._formula(entry.key, entry.value, f"the value of {entry.heading}")
            for entry in entries_of(document, "parameters")
            if is_name(entry.heading) and type(entry.value) in (int, float, str)
        }

    def _formula(self, key: Key, value: Any, subject: str) -> Formula:
        return Formula(str(value), subject, partial(self.document.inside, key))

    def hold(self, names: Collection[str]) -> None:
        """Hold those of the names that are parameters."""
        for name in sorted(self._formulas.keys() & set(names)):
            self.values[name] = self._worked_out(self._formulas[name])

    def count(self, key: Key, value: Any, subject: str) -> float:
        return self._worked_out(self._formula(key, value, subject))

    def _worked_out(self, formula: Formula) -> float:
        scope = Scope(Glossary(self._formulas), {})
        value = scope.term(formula).node.value
        for name in scope.used & self._formulas.keys():
            self.values[name] = scope.term(self._formulas[name]).node.value
        return value


def read_indices(document: Document, constants: Constants) -> dict[str, Index]:
    for key in (("indices",), ("model", "indices")):
        if document.has(*key) and not isinstance(document.get(*key), dict | None):
            cause = "indices must give each index a count or a list of names, as in {i: 3, j: 3}."
            raise InputError(cause, document.place(*key))
    entries = {entry.heading: entry for entry in entries_of(document, "indices")}
    indices: dict[str, Index] = {}
    for name, entry in entries.items():
        if not is_name(name) or name in ("t", LAST) or len(name) > MOST_NAME_LENGTH:
            raise entry.mistake(f"{quoted(name)} can't name an index. Take a letter, such as i.")
        seen = {name}
        while isinstance(entry.value, str) and entry.value in entries:  # as in j: i
            if entry.value in seen:
                raise entry.mistake(f"the index {name} has no count: it refers to itself.")
            seen.add(entry.value)
            entry = entries[entry.value]
        index = _index(entry, constants, entries)
        indices[name] = next((other for other in indices.values() if other == index), index)
    return indices


def _index(entry: Entry, constants: Constants, taken: Collection[str]) -> Index:
    key, value, name, document = entry.key, entry.value, entry.heading, entry.document
    if is_ring := isinstance(value, dict) and list(value) == [_RING]:
        key, value = (*key, _RING), value[_RING]
    if isinstance(value, list) and 0 < len(value) <= MOST_CLASSES:
        for k, label in enumerate(value):
            if cause := _unfit(label, value[:k], taken):
                raise InputError(cause, document.place(*key, k))
        return Index(tuple(value), is_ring)
    if type(value) not in (int, float, str) or ".." in str(value) or ":" in str(value):
        cause = (
            f"the index {name} must be a count such as 3, a list of up to {MOST_CLASSES:,} names"
            " such as [child, adult], or either in {ring: ...}."
        )
        raise InputError(cause, document.place(*key))
    count = constants.count(key, value, f"the count of {name}")
    if not 1 <= count <= MOST_CLASSES or count % 1:
        cause = f"the count of {name} must be a whole number from 1 to {MOST_CLASSES:,}"
        raise InputError(f"{cause}, and is {count:.10g}.", document.place(*key))
    return Index.counting(int(count), is_ring)


def _unfit(label: Any, earlier: list[Any], taken: Collection[str]) -> str | None:
    if not isinstance(label, str) or not is_name(label) or len(label) > MOST_NAME_LENGTH:
        return (
            f"{quoted(label)} can't name a class. A name is a letter or _, then letters, digits"
            " and _, as in age0_4. For classes that are numbered, give their count."
        )
    if label in earlier:
        return f"the class {label} is named twice."
    return f"'{label}' is both an index and a class." if label in taken else None
