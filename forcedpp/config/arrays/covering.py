"""Which entry gives each element of an array: the most particular of those that cover it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from forcedpp.config.arrays.entries import Entry
from forcedpp.config.arrays.values import Values
from forcedpp.config.arrays.wording import spelt_shape
from forcedpp.config.document import Key
from forcedpp.config.language.indexing import Arrays, Bindings, Shape, elements
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.errors import InputError
from forcedpp.model.elements import element_name


class Given(NamedTuple):
    """An element's value, and the steps that lead to it from its entry."""

    entry: Entry
    steps: Key
    value: Any
    bound: Bindings


@dataclass(frozen=True)
class Cover:
    elements: dict[str, Given]  # row by row
    stored: dict[str, Any]  # the entries that count, with a file's numbers in place of its name


def cover(
    entries: Sequence[Entry],
    arrays: Arrays,
    values_of: Callable[[Entry, Shape], Values | None],
    outer: Bindings,
) -> Cover:
    """`outer` are the indices that have a value already, as that of an event's condition has."""
    family = entries[0].family
    shape, found, stored = arrays.shapes[family], dict[str, Given](), dict[Entry, Any]()
    sizes: dict[Entry, int] = {}
    clashes: dict[str, tuple[Entry, Entry]] = {}
    for entry in entries:
        free = _free(entry, arrays, outer)
        own = tuple(arrays.indices[name] for name in free) if entry.element else shape
        values = values_of(entry, own)
        if values and values.cells.shape != (wanted := tuple(map(len, own))):
            has = spelt_shape(values.cells.shape)
            needs = spelt_shape(wanted) if wanted else "one value"
            cause = f"{entry.heading} needs {needs}, but has {has}."
            raise InputError(cause, entry.document.place(*entry.key))
        stored[entry] = values.cells.tolist() if values else entry.value
        covered = dict(_covered(entry, arrays, free, own, values, outer))
        sizes[entry] = len(covered)
        for name, given in covered.items():
            rival = found[name].entry if name in found else None
            if rival is None or sizes[entry] <= sizes[rival]:
                found[name] = given
                clashes.pop(name, None)
                if rival and sizes[entry] == sizes[rival] and are_peers(rival, entry):
                    clashes[name] = rival, entry
    for name, (rival, entry) in clashes.items():
        advice = f" Give {name} apart." * (1 < sizes[entry] < len(found))
        raise entry.mistake(f"{name} is given by both {rival.heading} and {entry.heading}.{advice}")
    # An entry that gives no element may still show the shape.
    counting = {given.entry for given in found.values()}
    widest = max(reversed(entries), key=sizes.__getitem__)
    headings = {entry: entry.heading.replace(" ", "") for entry in entries}
    headings |= {g.entry: name for name, g in found.items() if g.entry.element and not g.bound}
    return Cover(
        {name: found[name] for name in elements(family, shape) if name in found},
        {headings[e]: stored[e] for e in entries if e in counting or e is widest},
    )


def _free(entry: Entry, arrays: Arrays, outer: Bindings) -> list[str]:
    names = arrays.free_indices(entry.element) if entry.element else []
    return [name for name in names if name not in outer]


def _covered(
    entry: Entry,
    arrays: Arrays,
    free: list[str],
    own: Shape,
    values: Values | None,
    outer: Bindings,
) -> Iterator[tuple[str, Given]]:
    places = product(*(range(len(index)) for index in own))
    shape, heading = arrays.shapes[entry.family], entry.element
    is_whole = not heading or (own == shape and [arg.text for arg in heading.args] == free)
    names = elements(entry.family, shape)
    cells = values.cells.flat if values else None
    for steps in places:
        bound = {**outer, **{name: k + 1 for name, k in zip(free, steps, strict=False)}}
        if heading and not is_whole:
            try:
                pairs = zip(arrays.positions(heading, bound), shape, strict=True)
            except ExpressionError as error:
                raise entry.refusal(error) from None
            name = element_name(entry.family, (index.labels[k - 1] for k, index in pairs))
        else:
            name = next(names)
        if cells is None:
            yield name, Given(entry, (), entry.value, bound)
        else:
            yield name, Given(entry, steps, next(cells), bound)


def are_peers(one: Entry, other: Entry) -> bool:
    """An entry beside the model takes the place of one in it, as does one from `--set`."""
    marks = one.document.marks
    sources = [marks[e.key].source if e.key in marks else None for e in (one, other)]
    return one.key[:-1] == other.key[:-1] and sources[0] is sources[1]
