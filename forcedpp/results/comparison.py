"""What differs between two analyses, in lines that a user can act on."""

import json
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from forcedpp.model.elements import family_of
from forcedpp.results.layout import Range, command_of

Settings = Mapping[str, Any]

EQUATION_KEYS = ("model", "force", "events", "data")
LONGEST_VALUE = 60  # characters of a value that is shown whole
CONTEXT = 20  # characters of a longer one, on each side of what differs
LONGEST_EXCERPT = 200
UNSET = object()


class Record(Protocol):
    """What a stored analysis and one that is asked for have in common."""

    @property
    def name(self) -> str: ...

    @property
    def settings(self) -> Settings: ...

    @property
    def parameters(self) -> Mapping[str, float]: ...

    @property
    def axes(self) -> Sequence[Range]: ...


Words = tuple[str, str]
THEN_AND_NOW = ("was {}", "now {}")


def differences(stored: Settings, asked: Settings, words: Words = THEN_AND_NOW) -> list[str]:
    """Return a line for each key whose value differs."""
    return list(_differences(json.loads(json.dumps([stored, asked])), (), words))


def equation_differences(one: Record, other: Record, words: Words = THEN_AND_NOW) -> list[str]:
    stored, asked = ({key: r.settings.get(key) for key in EQUATION_KEYS} for r in (one, other))
    return differences(stored, asked, words)


def model_differences(one: Record, other: Record, words: Words = THEN_AND_NOW) -> list[str]:
    """Compare all that makes the map, but not its values: one model may be studied at several."""
    varied = {axis.name for record in (one, other) for axis in record.axes}
    free = varied | (one.parameters.keys() & other.parameters.keys())
    given = [record.settings.get("parameters", {}) for record in (one, other)]
    names = given[0].keys() & given[1].keys() - free
    for family in _arrays(given[0]) & _arrays(given[1]):
        # Where every element is a parameter, its numbers are values. Else they make the model.
        entries = {name for each in given for name in each if family_of(name) == family}
        is_free = all(_are_values(record, entries, family) for record in (one, other))
        names = names - entries if is_free else names | (entries - free)

    def model(record: Record) -> Settings:
        settings = record.settings
        formulas = {name: settings["parameters"].get(name) for name in sorted(names)}
        keys = (*EQUATION_KEYS, "period", "angles")
        return {key: settings.get(key) for key in keys} | {"parameters": formulas}

    return differences(model(one), model(other), words)


def _arrays(parameters: Settings) -> set[str]:
    return {family_of(k) for k, value in parameters.items() if "[" in k or isinstance(value, list)}


def _are_values(record: Record, entries: Collection[str], family: str) -> bool:
    """A small array has parameters beyond those that are given apart or varied."""
    varied = {axis.name for axis in record.axes}
    own = {name for name in record.parameters if family_of(name) == family}
    given = record.settings["parameters"]
    return bool(own - varied - given.keys()) or own >= given.keys() & entries


def value_differences(
    one: Record, other: Record, varied: Collection[str], words: Words = THEN_AND_NOW
) -> list[str]:
    """Compare the parameters that both hold fixed."""
    held = [name for name in one.parameters if name in other.parameters and name not in varied]
    stored, asked = ({"parameters": {n: r.parameters[n] for n in held}} for r in (one, other))
    return differences(stored, asked, words)


def side_by_side(one: Record, other: Record) -> Words:
    """Return the words for two analyses of which neither came first."""
    return f"{{}} in {command_of(one.name)}", f"{{}} in {command_of(other.name)}"


def _differences(pair: Sequence[Any], key: tuple[str, ...], words: Words) -> Iterator[str]:
    (stored, asked), dotted = pair, ".".join(key)
    if key == ("data",):
        stored, asked = (each if isinstance(each, dict) else {} for each in pair)
    elif key[:-1] == ("data",):
        yield from (f"{dotted}: {line}" for line in _series_differences(stored, asked, words))
        if UNSET in pair:
            return
        stored, asked = ({k: each[k] for k in ("interpolate", "repeat")} for each in pair)
    if isinstance(stored, dict) and isinstance(asked, dict):
        for name in {**stored, **asked}:
            inner = stored.get(name, UNSET), asked.get(name, UNSET)
            yield from _differences(inner, (*key, name), words)
        ordered = key in (("vary",), ("model", "equations"))
        if ordered and stored.keys() == asked.keys() and list(stored) != list(asked):
            yield f"{dotted}: the order {_contrast(', '.join(stored), ', '.join(asked), words)}"
    elif key[:1] in (("parameters",), ("start",)) and (cells := _changed_cells(stored, asked)):
        (place, one, other), more = cells[0], f" ({len(cells):,} values differ)" * (len(cells) > 1)
        yield f"{dotted}: the value at [{place}] {_contrast(_text(one), _text(other), words)}{more}"
    elif stored != asked and _text(stored) != _text(asked):
        yield f"{dotted}: {_contrast(_text(stored), _text(asked), words)}"


def _changed_cells(stored: Any, asked: Any) -> list[tuple[str, Any, Any]]:
    """Return the subscripts and both values wherever two arrays of one shape differ."""
    if stored == asked or not (isinstance(stored, list) and isinstance(asked, list)):
        return []
    one, other = np.array(stored, object), np.array(asked, object)
    places = np.argwhere(one != other) if one.shape == other.shape else ()
    return [(",".join(map(str, at + 1)), one[*at], other[*at]) for at in places]


def _series_differences(stored: Any, asked: Any, words: Words) -> Iterator[str]:
    """Name the first time and the first value that differ, since a series may have thousands."""
    sizes = [
        _text(one) if one is UNSET else f"{len(one['values']):,} values" for one in (stored, asked)
    ]
    if sizes[0] != sizes[1]:
        yield _contrast(sizes[0], sizes[1], words)
        return
    if ("times" in stored) != ("times" in asked):
        one, other = (
            "at set times" if "times" in each else "evenly spaced" for each in (stored, asked)
        )
        yield _contrast(one, other, words)
    for key in ("times", "values"):
        pairs = list(zip(stored.get(key, ()), asked.get(key, ()), strict=False))
        if rows := [row for row, (one, other) in enumerate(pairs) if one != other]:
            which = f"{key.removesuffix('s')} {rows[0] + 1}"
            if key == "values" and "times" in stored:
                which = f"the value at t = {stored['times'][rows[0]]:.10g}"
            one, other = (_text(each).removesuffix(".0") for each in pairs[rows[0]])
            more = f" ({len(rows):,} {key} differ)" if len(rows) > 1 else ""
            yield f"{which} {_contrast(one, other, words)}{more}"


def _text(value: object) -> str:
    if value is UNSET or value is None:
        return "not set"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _contrast(one: str, other: str, words: Words) -> str:
    """Show two values; of long ones, the stretch in which they differ."""
    if max(len(one), len(other)) > LONGEST_VALUE:
        head = len(os.path.commonprefix([one, other]))
        tail = len(os.path.commonprefix([one[head:][::-1], other[head:][::-1]]))
        one, other = (_excerpt(text, head, len(text) - tail) for text in (one, other))
    return f"{words[0].format(one)}, {words[1].format(other)}"


def _excerpt(text: str, first: int, last: int) -> str:
    first, last = max(first - CONTEXT, 0), last + CONTEXT
    shown = text[first:last]
    if len(shown) > LONGEST_EXCERPT:
        shown = f"{shown[: LONGEST_EXCERPT // 2]}...{shown[-LONGEST_EXCERPT // 2 :]}"
    return "..." * (first > 0) + shown + "..." * (last < len(text))
