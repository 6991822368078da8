"""A document checked against the schema, with the first mistake told in the config's own words."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from forcedpp.config import thousands
from forcedpp.config.document import Document, Key, dotted
from forcedpp.config.fields import Section, UnknownKey
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.config.schema import ANALYSES, Config, ModelSection
from forcedpp.config.spelling import nearest, quoted, suggestion
from forcedpp.config.yaml_mistakes import COLON_NOT_EQUALS
from forcedpp.errors import InputError

_Part = TypeVar("_Part", bound=Section)

_MUST_BE = {
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "string": "text",
    "dict": "a mapping of 'name: value' entries",
    "model": "a mapping of 'key: value' entries",
    "list": "a list, such as [1, 2]",
    "tuple": "a list, such as [1, 2]",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_WHY_NEEDED = {
    "kind": " Write 'kind: flow' for differential equations, or 'kind: map'.",
    "model": " Give its equations, a file, or a name that `fpp models` lists.",
}
_OTHER_WORDS = {
    **dict.fromkeys(("min", "start", "low"), "from"),
    **dict.fromkeys(("max", "stop", "end", "high"), "to"),
    **dict.fromkeys(("n", "num", "steps", "count"), "points"),
    **dict.fromkeys(("init", "initial", "initial_conditions"), "start"),
    **dict.fromkeys(("rtol", "tol"), "tolerance"),
    "params": "parameters",
    "type": "kind",
    "kind": "type",
    "name": "title",
    "continuation": "continue",
    **dict.fromkeys(("ode", "odes", "continuous"), "flow"),
    **dict.fromkeys(("discrete", "difference"), "map"),
    "forcing": "force",
}


def validate(document: Document) -> Config:
    """Return the document as a config, or raise `InputError`."""
    return validate_part(Config, document, ())


def validate_part(section: type[_Part], document: Document, key: Key) -> _Part:
    try:
        return section.model_validate(document.get(*key))
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    # A union fails once for each of its members, and the deepest failure is the telling one.
    keys = [_key(document.data, (*key, *error["loc"])) for error in errors]
    rivals = [i for i, own in enumerate(keys) if own[: len(keys[0])] == keys[0]]
    first = max(rivals, key=lambda i: len(keys[i])) if errors[0]["type"] != "missing" else 0
    raise _explain(document, keys[first], errors[first])


def _key(data: Any, location: tuple[str | int, ...]) -> Key:
    """Return the steps of pydantic's location that are keys of the config."""
    key = []
    for step in location:
        in_list = isinstance(data, list) and isinstance(step, int) and step < len(data)
        if in_list or (isinstance(data, dict) and step in data):
            key.append(step)
            data = data[step]
    return tuple(key)


def _explain(document: Document, key: Key, error: Mapping[str, Any]) -> InputError:
    raised = error.get("ctx", {}).get("error")
    name = dotted(key) or "the config"
    if isinstance(raised, UnknownKey):
        advice = _advice(document, key, raised) or suggestion(raised.key, raised.known, "keys here")
        cause = f"{raised}{f' in {name}' if key else ''}.{advice}"
        return InputError(cause, document.key_place(*key, raised.key))
    is_no_count = isinstance(raised, ExpressionError) or error["type"].startswith(("int", "great"))
    if is_no_count and (meant := thousands.advice(document, key)):
        return InputError(f"{name} can't be {quoted(error['input'])}.{meant}", document.place(*key))
    if isinstance(raised, ExpressionError):
        return InputError(raised.about(name), document.inside(key, raised.start, raised.end))
    if error["type"] == "missing":
        wanted = error["loc"][-1]
        what = f"'{wanted}'" if isinstance(wanted, str) else f"entry {wanted + 1}"
        cause = f"{name} has no {what}.{_WHY_NEEDED.get(wanted, '')}"
        return InputError(cause, document.key_place(*key))
    if _has_equals(key[-1] if key and error["input"] is None else error["input"], error["type"]):
        place = document.key_place(*key) if error["input"] is None else document.inside(key, 0, 1)
        return InputError(COLON_NOT_EQUALS, place)
    if error["input"] is None and key and ":" in str(key[-1]):
        word, _, value = str(key[-1]).partition(":")
        cause = f"a colon needs a space after it: write '{word}: {value}'."
        return InputError(cause, document.key_place(*key))
    if error["input"] is None:
        return InputError(f"{name} has no value.", document.key_place(*key))
    if raised is None:
        return InputError(f"{name} {_complaint(error)}", document.place(*key))
    joint = " " if str(raised).startswith(("must ", "has ", "needs ")) else ": "
    stop = "" if str(raised).endswith((".", "?")) else "."
    return InputError(f"{name}{joint}{raised}{stop}", document.place(*key))


def _has_equals(given: Any, failure: str) -> bool:
    first = given[0] if isinstance(given, list) and given else given
    misplaced = failure.startswith(("dict", "model", "value"))
    return misplaced and isinstance(first, str) and bool(re.match(r"[^=<>!]+=(?!=)", first))


def _complaint(error: Mapping[str, Any]) -> str:
    kind, context, given = error["type"], error.get("ctx", {}), error["input"]
    if kind == "literal_error":
        choices = context["expected"].replace("'", "")
        word = _OTHER_WORDS.get(str(given).lower())
        advice = f" Did you mean '{word}'?" if word and word in choices else ""
        advice = advice or suggestion(str(given), choices.replace(" or ", ", ").split(", "))
        return f"must be {choices}, not {quoted(given)}.{advice}"
    if kind == "too_short":
        least = context["min_length"]
        return "is empty." if least == 1 else f"needs at least {least} entries."
    if kind == "too_long":
        return f"has {len(given):,} entries, and the limit is {context['max_length']:,}."
    if kind == "int_parsing_size":
        return "is too large."
    for bound, words in _BOUNDS.items():
        if bound in context:
            limit, given = (
                int(v) if isinstance(v, float) and v % 1 == 0 else v
                for v in (context[bound], given)
            )
            return f"must be {words} {limit:,}, not {quoted(given)}."
    if wanted := _MUST_BE.get(kind.split("_")[0]):
        glued = isinstance(given, str) and ":" in given and kind.startswith(("dict", "model"))
        advice = " A colon needs a space after it." if glued else ""
        return f"must be {wanted}, not {quoted(given)}.{advice}"
    return f"is not valid: {error['msg']}."


def _advice(document: Document, key: Key, unknown: UnknownKey) -> str:
    word = unknown.key
    if ":" in word:
        return " A colon needs a space after it."
    if "=" in word:
        return f" {COLON_NOT_EQUALS.capitalize()}"
    if word in ("states", "variables"):
        return " The states need no list: they are the names under equations."
    if _OTHER_WORDS.get(word) in unknown.known:
        return f" Did you mean '{_OTHER_WORDS[word]}'?"
    if key and word in Config.known_keys() and not nearest(word, unknown.known):
        return " It belongs at the top level, with no indentation."
    if not key and (home := _home(document, word)):
        return f" It belongs under '{home}', as {home}.{word}."
    return ""


def _home(document: Document, word: str) -> str | None:
    """Return the section that has a key which was written at the top level."""
    for home in ("parameters", "start"):
        if document.has(home, word) or document.has("model", home, word):
            return home
    if word in ModelSection.known_keys():
        return "model"
    sections: dict[str, Any] = {
        field.alias or name: field.annotation for name, field in Config.model_fields.items()
    }
    homes = [home for home in ("solver", *ANALYSES) if word in sections[home].known_keys()]
    homes.sort(key=lambda home: (not document.has(home), home != "sweep"))
    return homes[0] if homes else None
