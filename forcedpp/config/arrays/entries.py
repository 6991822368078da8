"""The entries of a config that is not yet checked, and so may hold anything."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from forcedpp.config.document import Document, Key
from forcedpp.config.language.syntax import Syntax, parse
from forcedpp.config.language.tokens import ExpressionError, is_name
from forcedpp.errors import InputError
from forcedpp.model.elements import family_of

EACH = "*"  # in a path, every item of a list
# The sections that bring in names, and what each calls them.
DECLARING = {
    "equations": "a state",
    "parameters": "a parameter",
    "define": "a defined quantity",
    "data": "a data series",
    "outputs": "an output",
}


@dataclass(frozen=True, eq=False)
class Entry:
    """A heading such as x, x[i] or C[1,j], with what stands under it."""

    document: Document
    key: Key
    value: Any

    @property
    def heading(self) -> str:
        return str(self.key[-1])

    @cached_property
    def family(self) -> str:
        name = family_of(self.heading)
        return name if is_name(name) and self.heading.endswith("]") else self.heading

    @cached_property
    def element(self) -> Syntax | None:
        """The heading's tree, if it has subscripts."""
        if self.family == self.heading:
            return None
        try:
            tree = parse(self.heading)
        except ExpressionError as error:
            raise self.refusal(error) from None
        if tree.kind != "element":
            raise self.mistake("a name has one pair of brackets, as in x[i] or C[i,j].")
        return tree

    def mistake(self, cause: str) -> InputError:
        return InputError(cause, self.document.key_place(*self.key))

    def refusal(self, error: ExpressionError) -> InputError:
        return self.mistake(error.about(f"the name {self.heading}"))


def found_at(data: Any, path: Key, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Yield the keys and values that a path leads to."""
    if not path:
        yield key, data
    elif path[0] == EACH and isinstance(data, list):
        for position, item in enumerate(data):
            yield from found_at(item, path[1:], (*key, position))
    elif isinstance(data, dict) and path[0] in data:
        yield from found_at(data[path[0]], path[1:], (*key, path[0]))


def entries_at(document: Document, key: Key) -> list[Entry]:
    mapping = document.get(*key)
    items = mapping.items() if isinstance(mapping, dict) else ()
    return [Entry(document, (*key, heading), value) for heading, value in items]


def homes_of(document: Document, section: str) -> list[Key]:
    """Return the keys under which a section stands: in the model, and then beside it."""
    return [key for key in (("model", section), (section,)) if document.has(*key)]


def entries_of(document: Document, section: str) -> list[Entry]:
    """Return those in the model and beside it, where one beside takes the place of its namesake."""
    homes = homes_of(document, section)
    found = {entry.heading: entry for key in homes for entry in entries_at(document, key)}
    return list(found.values())


def is_array(value: Any) -> bool:
    return isinstance(value, list) or (isinstance(value, dict) and "file" in value)


def has_arrays(document: Document) -> bool:
    if homes_of(document, "indices"):
        return True
    # With no indices, x[n+1] is the habit of a map, for which there is advice elsewhere.
    headings = (entry.heading for key in DECLARING for entry in entries_of(document, key))
    return any(h.endswith(("[1]", ",1]")) for h in headings) or any(
        is_array(entry.value) for entry in entries_of(document, "parameters")
    )


def leaves(value: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Yield a value and all that is nested in it, each with the steps that lead there."""
    yield key, value
    if isinstance(value, dict | list):
        for step, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(inner, (*key, step))
