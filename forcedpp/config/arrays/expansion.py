"""A config with arrays, rewritten with a key for each element and still in the user's words.

The formula under `x[i]` stands as typed under `x[1]`, `x[2]`, ..., each with the value of i on
record. `language/indexing.py` writes it out when it is read.
"""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from math import isfinite, prod
from pathlib import Path
from typing import Any

from forcedpp.config.arrays.covering import Cover, Given, are_peers, cover
from forcedpp.config.arrays.entries import (
    DECLARING,
    EACH,
    Entry,
    entries_at,
    entries_of,
    found_at,
    homes_of,
    is_array,
    leaves,
)
from forcedpp.config.arrays.indices import Constants, read_indices
from forcedpp.config.arrays.shapes import Uses, require_size
from forcedpp.config.arrays.values import Values, read_values
from forcedpp.config.document import Document, Key
from forcedpp.config.language.indexing import Arrays, Bindings, Shape, elements
from forcedpp.config.language.scope import Formula
from forcedpp.config.language.syntax import Syntax, parse
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.config.limits import MOST_EVENTS, MOST_FREE_ELEMENTS, MOST_STATES
from forcedpp.config.spelling import some_of
from forcedpp.errors import InputError
from forcedpp.model.elements import family_of

_CIRCUMSTANCES = (*DECLARING, "force", "start", "region", "angles")
# The mappings of the analyses whose keys are states or parameters.
_KEYED: tuple[Key, ...] = (
    ("simulate", "starts", EACH),
    ("continue", "seeds", EACH, "state"),
    ("continue", "seeds", EACH, "at"),
    *((section, "region") for section in ("cycles", "attractors", "cover", "manifolds")),
    ("attractors", "basins", "plane"),
    ("attractors", "basins", "at"),
    ("manifolds", "saddles", EACH, "near"),
    ("manifolds", "stable_set", "region"),
    ("manifolds", "curves", EACH, "through", EACH),
    ("manifolds", "curves", EACH, "equations"),
    ("invasion", "new_cases"),
    *(("ensemble", key) for key in ("noise", "redraw", "drift", "correlation")),
)
_CHANGING = (
    ("vary",),
    ("force",),
    ("model", "force"),
    ("ensemble", "drift"),
    ("ensemble", "redraw"),
)
_NAMING = (("ensemble", "until"), ("tabulate", "expressions"))  # whose keys name columns
_LISTS = (("invasion", "states"), ("attractors", "basins", "plane"))
_SINGLE = (("continue", "maxima_of"), ("reduce", "state"))
# Here a list or a mapping is what each element gets, and no array.
_WHOLE_VALUES = ("region", "plane", "noise", "data", "outputs", "vary")


@dataclass
class Indexed:
    """What a document that is written out keeps of its arrays."""

    arrays: Arrays
    typed: Document
    constants: dict[str, float]  # the parameters that shapes and subscripts follow
    bound: dict[Key, Bindings] = field(default_factory=dict)
    # The elements of large arrays, which are no parameters of their own.
    tabled: dict[str, Formula | float] = field(default_factory=dict)
    # By section and family, the entries as a results file has them.
    stored: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)

    def writer(self, key: Key, arguments: tuple[str, ...]) -> partial[Syntax]:
        """Return what writes out the formula under a key."""
        return partial(self.arrays.written_out, bound=self.bound.get(key, {}), arguments=arguments)


def written_out(document: Document) -> Document:
    return _Expansion(document).document()


class _Expansion:
    def __init__(self, typed: Document) -> None:
        self.typed, constants = typed, Constants(typed)
        indices = read_indices(typed, constants)
        self.uses = Uses(typed, indices)
        constants.hold(self.uses.in_subscripts | set(self._in_headings()))
        constants.hold(self.uses.bounds - {entry.heading for entry in self._changing()})
        self.arrays = Arrays(indices, constants.values.get)
        self.indexed = Indexed(self.arrays, typed, constants.values)
        self.new = replace(
            typed,
            data=deepcopy(typed.data),
            marks=dict(typed.marks),
            notes=list(typed.notes),
            indexed=self.indexed,
        )
        self._values: dict[tuple[Key, Shape | None], Values] = {}

    def document(self) -> Document:
        self._declare()
        for section in ("parameters", *(s for s in _CIRCUMSTANCES if s != "parameters")):
            self._circumstance(section)
        self._require_constants()
        self.new.notes += self.uses.partial(self.arrays.shapes)
        for key in homes_of(self.typed, "events"):
            if isinstance(events := self.typed.get(*key), list):
                self._events(key, events)
        self._sections()
        return self.new

    def _in_headings(self) -> Iterator[str]:
        for section in _CIRCUMSTANCES:
            for entry in entries_of(self.typed, section):
                for subscript in entry.element.args if entry.element else ():
                    yield from (part.text for part in subscript.parts())

    def _declare(self) -> None:
        """Find each name's shape, and refuse one that has two meanings."""
        arrays, roles = self.arrays, dict.fromkeys(self.arrays.indices, "an index")
        for section, role in DECLARING.items():
            for family, entries in _by_family(entries_of(self.typed, section)).items():
                if "(" in family:
                    arrays.functions.add(family.partition("(")[0].strip())
                    continue
                shape, other = self._shape(entries, section), roles.get(family)
                is_shared = (other, section) == (DECLARING["define"], "outputs")
                if is_shared and shape == arrays.shapes.get(family):
                    continue
                if other and (shape or family in arrays.shapes or family in arrays.indices):
                    advice = f" Give the output a name of its own, such as {family}_total."
                    advice *= section == "outputs"
                    raise entries[0].mistake(f"'{family}' is both {other} and {role}.{advice}")
                roles[family] = role
                if shape:
                    require_size(entries[0], shape)
                    arrays.shapes[family] = shape
                else:
                    arrays.scalars.add(family)
            if section == "equations":
                count = len(arrays.scalars) + sum(prod(map(len, s)) for s in arrays.shapes.values())
                if count > MOST_STATES:
                    cause = f"the model has {count:,} states, and the limit is {MOST_STATES}."
                    raise InputError(cause, self.typed.key_place("model", "equations"))
        if self.typed.has("vary"):  # a varied parameter needs no value
            varied = (entry.heading for entry in entries_at(self.typed, ("vary",)))
            arrays.scalars.update(name for name in varied if name not in roles)

    def _shape(self, entries: list[Entry], section: str) -> Shape | None:
        indices, family = self.arrays.indices, entries[0].family
        has_indices = any(
            arg.text in indices for entry in entries if entry.element for arg in entry.element.args
        )
        listed = [e for e in entries if not e.element and is_array(e.value)]
        if listed and not has_indices and section not in _WHOLE_VALUES:
            values = self._read(listed[-1], self.uses.expected(family))
            return self.uses.fitting(listed[-1], values.cells.shape)
        if any(entry.element for entry in entries):
            return self.uses.headed(entries, self.indexed.constants)
        return None

    def _read(self, entry: Entry, wanted: Shape | None) -> Values:
        if (entry.key, wanted) not in self._values:
            self._values[entry.key, wanted] = read_values(entry, wanted)
        return self._values[entry.key, wanted]

    def _values_of(self, entry: Entry, wanted: Shape) -> Values | None:
        if entry.key[-2] in _WHOLE_VALUES or not is_array(entry.value):
            return None
        values = self._read(entry, wanted)
        self.new.notes += [note for note in values.notes if note not in self.new.notes]
        self.indexed.files += [values.file] if values.file else []
        return values

    def _covers(
        self, entries: list[Entry], outer: Bindings
    ) -> Iterator[tuple[Entry, Cover | None]]:
        """Yield each family's first entry, and what it covers if it is an array."""
        for family, group in _by_family(entries).items():
            if family in self.arrays.shapes:
                yield group[0], cover(group, self.arrays, self._values_of, outer)
            else:
                for entry in group:
                    if entry.element:
                        self._name(entry, entry.element)  # which refuses it
                    yield entry, None

    def _circumstance(self, section: str) -> None:
        """A family stands where it is first named, whether in the model or beside it."""
        homes = homes_of(self.typed, section)
        own = {key: entries_at(self.typed, key) for key in homes}
        stored = self.indexed.stored[section] = {}
        covers = {}
        for first, found in self._covers(entries_of(self.typed, section), {}):
            if found:
                stored[first.family] = found.stored
                covers[first.family] = self._kept(section, first, found)
        for key in (key for key in homes if own[key]):
            self._clear(key)
            for entry in own[key]:
                if entry.family not in stored:
                    self._put(key, entry.heading, Given(entry, (), entry.value, {}))
                for name, given in covers.pop(entry.family, {}).items():
                    self._put(key, name, given)

    def _kept(self, section: str, first: Entry, found: Cover) -> dict[str, Given]:
        """Return the elements that get a key, once it is sure that none is missing."""
        family, given = first.family, found.elements
        is_unused = section == "parameters" and family not in self.uses.elements
        if section in DECLARING and not is_unused:
            names = elements(family, self.arrays.shapes[family])
            if missing := [name for name in names if name not in given]:
                raise first.mistake(f"{section} has nothing for {some_of(missing, 5)}.")
        if section == "data":
            return {name: self._with_column(each) for name, each in given.items()}
        if section != "parameters":
            return given
        if family in self.uses.in_subscripts:
            numbers = {k: float(g.value) for k, g in given.items() if type(g.value) in (int, float)}
            self.indexed.constants |= numbers
        if len(given) <= MOST_FREE_ELEMENTS:
            return given
        own = {*found.stored, *self._varied()}
        for name, each in given.items():
            if name not in own:
                self.indexed.tabled[name] = self._tabled(name, each)
        return {name: each for name, each in given.items() if name in own}

    def _with_column(self, given: Given) -> Given:
        """In `column: i`, the index stands for its class's name or number."""
        column = given.value.get("column") if isinstance(given.value, dict) else None
        if not isinstance(column, str) or column not in given.bound:
            return given
        index, position = self.arrays.indices[column], given.bound[column]
        heading = index.labels[position - 1] if index.is_named else position
        return given._replace(value=given.value | {"column": heading})

    def _tabled(self, name: str, given: Given) -> Formula | float:
        key, value = (*given.entry.key, *given.steps), given.value
        if type(value) in (int, float) and isfinite(value):
            return float(value)
        if not isinstance(value, str):
            cause = f"{name} must be a finite number or an expression."
            raise InputError(cause, self.typed.place(*key))
        writer = partial(self.arrays.written_out, bound=given.bound)
        return Formula(value, f"the value of {name}", partial(self.typed.inside, key), (), writer)

    def _varied(self) -> dict[str, list[Entry]]:
        """Return the entries of `vary` by their elements. `--set` may spell one in another way."""
        found: dict[str, list[Entry]] = {}
        for entry in entries_at(self.typed, ("vary",)) if self.typed.has("vary") else ():
            names = self._names(entry, entry.heading)
            if len(names) > 1:
                raise entry.mistake(
                    f"{entry.heading} has {len(names):,} elements. Vary one, as in {names[0]}, or"
                    " let them all follow a parameter, and vary that."
                )
            same = found.setdefault(names[0], [])
            are_ranges = all(isinstance(each.value, dict) for each in (*same, entry))
            if same and (are_peers(same[-1], entry) or not are_ranges):
                raise entry.mistake(f"{names[0]} is varied twice.")
            same.append(entry)
        return found

    def _changing(self) -> Iterator[Entry]:
        for key, _ in (found for path in _CHANGING for found in found_at(self.typed.data, path)):
            yield from entries_at(self.typed, key)

    def _require_constants(self) -> None:
        for name, entry in ((k, e) for e in self._changing() for k in self._names(e, e.heading)):
            if name in self.indexed.constants:
                raise entry.mistake(
                    f"{name} can't change, since a count or a subscript follows it."
                )

    def _events(self, key: Key, events: list[Any]) -> None:
        """An event whose time or condition has an index is one event for each of its values."""
        written: list[Any] = []
        self.new.get(*key[:-1])[key[-1]] = written
        for k, event in enumerate(events):
            causes = [event.get(word) for word in ("at", "when")] if isinstance(event, dict) else []
            free = dict.fromkeys(i for _, text in leaves(causes) for i in self._free_indices(text))
            for positions in product(*(range(1, len(self.arrays.indices[i]) + 1) for i in free)):
                if len(written) == MOST_EVENTS:
                    cause = f"there are more events than the limit of {MOST_EVENTS}."
                    raise InputError(cause, self.typed.place(*key, k))
                bound, at = dict(zip(free, positions, strict=True)), len(written)
                written.append(None)
                self._put(key, at, Given(Entry(self.typed, (*key, k), event), (), event, bound))
                if isinstance(event, dict) and "set" in event:
                    self._keyed((*key, k, "set"), (*key, at, "set"), bound)

    def _free_indices(self, text: Any) -> list[str]:
        try:
            return self.arrays.free_indices(parse(text)) if isinstance(text, str) else []
        except ExpressionError:  # which is reported when the formula is read
            return []

    def _sections(self) -> None:
        data = self.typed.data
        if varied := self._varied():
            self._clear(("vary",))
            for name, (entry, *changes) in varied.items():
                self._put(("vary",), name, Given(entry, (), entry.value, {}))
                for change in changes:
                    for word, value in change.value.items():
                        self._put(("vary", name), word, Given(change, (word,), value, {}))
        for key, _ in (found for path in _KEYED for found in found_at(data, path)):
            self._keyed(key, key, {})
        for key, _ in (found for path in _NAMING for found in found_at(data, path)):
            self._naming(key)
        for key, value in (found for path in _LISTS for found in found_at(data, path)):
            if isinstance(value, list | str):
                self._listed(key, value)
        for key, value in (found for path in _SINGLE for found in found_at(data, path)):
            if isinstance(value, str) and len(names := self._names(self._at(key), value)) == 1:
                self.new.get(*key[:-1])[key[-1]] = names[0]
        self._spare_the_plane()

    def _keyed(self, key: Key, target: Key, outer: Bindings) -> None:
        if not (entries := entries_at(self.typed, key)):
            return
        self._clear(target)
        for first, found in self._covers(entries, outer):
            alone = {first.heading: Given(first, (), first.value, outer)}
            for name, given in (found.elements if found else alone).items():
                self._put(target, name, given)

    def _naming(self, key: Key) -> None:
        """Such names are the section's own, and no formula can read them."""
        arrays = self.arrays
        groups = _by_family(entries_at(self.typed, key))
        shapes = {
            family: self.uses.headed(group, self.indexed.constants)
            for family, group in groups.items()
            if any(entry.element for entry in group)
        }
        for family, shape in shapes.items():
            require_size(groups[family][0], shape)
        self.arrays = replace(arrays, shapes=shapes)
        self._keyed(key, key, {})
        self.arrays = arrays

    def _listed(self, key: Key, value: list[Any] | str) -> None:
        written: list[Any] = []
        self.new.get(*key[:-1])[key[-1]] = written
        items = [self._at((*key, k)) for k in range(len(value))] if isinstance(value, list) else []
        for item in items if isinstance(value, list) else [self._at(key)]:
            for name in (
                self._names(item, item.value) if isinstance(item.value, str) else [item.value]
            ):
                written.append(None)
                self._put(key, len(written) - 1, Given(item, (), name, {}))

    def _spare_the_plane(self) -> None:
        """What basins.at says of a whole array leaves out the states of the plane."""
        key = ("attractors", "basins")
        if self.new.has(*key, "plane") and self.new.has(*key, "at"):
            plane, at = self.new.get(*key, "plane"), self.new.get(*key, "at")
            if isinstance(plane, dict | list) and isinstance(at, dict):
                for name in [n for n in at if n in plane and not self.typed.has(*key, "at", n)]:
                    del at[name]

    def _at(self, key: Key) -> Entry:
        return Entry(self.typed, key, self.typed.get(*key))

    def _names(self, entry: Entry, text: str) -> list[str]:
        """Return the elements that a name stands for, or else that name itself."""
        if shape := self.arrays.shapes.get(text):
            return list(elements(text, shape))
        if family_of(text) == text:
            return [text]
        try:
            tree = parse(text)
        except ExpressionError as error:
            raise entry.mistake(error.about(f"the name {text}")) from None
        return self._name(entry, tree) if tree.kind == "element" else [text]

    def _name(self, entry: Entry, tree: Syntax) -> list[str]:
        free = self.arrays.free_indices(tree)
        places = product(*(range(1, len(self.arrays.indices[name]) + 1) for name in free))
        try:
            bindings = (dict(zip(free, positions, strict=True)) for positions in places)
            return [self.arrays.written_out(tree, bound).text for bound in bindings]
        except ExpressionError as error:
            is_key = family_of(entry.heading) == tree.text
            raise entry.mistake(error.about(str(entry.key[-2 if is_key else 0]))) from None

    def _clear(self, key: Key) -> None:
        self.new.get(*key[:-1])[key[-1]] = {}

    def _put(self, parent: Key, name: str | int, given: Given) -> None:
        """Enter a value, with the places where it was typed and the values of its indices."""
        new, marks, origin = self.new, self.typed.marks, (*given.entry.key, *given.steps)
        new.get(*parent)[name] = deepcopy(given.value)
        for steps, value in leaves(given.value):
            key = (*parent, name, *steps)
            if mark := marks.get((*origin, *steps)):
                new.marks[key] = mark
            elif mark := marks.get(given.entry.key):
                new.marks[key] = replace(mark, verbatim=False)
            if given.bound and isinstance(value, str):
                self.indexed.bound[key] = given.bound


def _by_family(entries: list[Entry]) -> dict[str, list[Entry]]:
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(entry.family, []).append(entry)
    return groups
