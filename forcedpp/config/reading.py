"""YAML 1.2 as plain data. It is built from the parser's events, so no tag can make an object."""

import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from forcedpp.config.decoding import tidy
from forcedpp.config.document import Document, Key, Mark, Source, dotted
from forcedpp.config.language.tokens import NUMBER
from forcedpp.config.limits import MOST_LEVELS, MOST_VALUES
from forcedpp.config.spelling import quoted
from forcedpp.config.yaml_mistakes import explain, split_by_comma
from forcedpp.errors import InputError

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")
_REAL = re.compile(rf"[-+]?{NUMBER}")
# YAML takes the sign in 'x: - y' for a list, unless a no-break space holds it to what follows.
_SPACED_MINUS, _GLUE = re.compile(r"(: +-) (?=\S)"), "\xa0"
# In {...} and [...], YAML would end a value at the signs within x[i] and f(a, b). Code points that
# are no characters stand in for them while it reads.
_SIGNS, _STAND_INS = "[],()", "\ufdd0\ufdd1\ufdd2\ufdd3\ufdd4"
_HIDE, _SHOW = str.maketrans(_SIGNS, _STAND_INS), str.maketrans(_STAND_INS + _GLUE, _SIGNS + " ")
_INSIDE = r"""[^][(){}:#'"\n]*"""
_BRACKETED = re.compile(rf"(?<=[\w\ufdd1])\[{_INSIDE}\]|\({_INSIDE}\)")
_TOO_DEEP = f"nesting deeper than the limit of {MOST_LEVELS} levels."
_TOO_MANY = f"more than the limit of {MOST_VALUES:,} values, counting those that aliases repeat."


def read_yaml(source: Source, offset: int = 0) -> Document:
    """Return the document that a source holds from `offset` on."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _Reader(source, offset).document()
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        # The scanner lets the last three out for a bad %YAML version or escape code.
        raise explain(error, source, offset) from None


def read_mapping(mapping: Mapping[str, Any]) -> Document:
    """Return a copy of data given in Python, with the types that YAML would have given."""

    def copy(value: Any, depth: int) -> Any:
        if depth > MOST_LEVELS:
            raise InputError(f"the config has {_TOO_DEEP}")
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, Mapping):
            return {tidy(str(key)): copy(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [copy(item, depth + 1) for item in value]
        return tidy(str(value)) if isinstance(value, str | PurePath) else value

    return Document("config", copy(mapping, 0))


def _untabbed(line: str) -> str:
    """Turn tabs to spaces, except where they indent: there their width would be a guess."""
    body = line.lstrip()
    indent = len(line) - len(body) if body[:1] not in ("", "#") else 0
    return line[:indent] + line[indent:].replace("\t", " ")


def _with_formulas_whole(text: str) -> str:
    """Hide the brackets of subscripts and calls, from the inside out, with the commas in them."""
    for _ in range(MOST_LEVELS):
        text, count = _BRACKETED.subn(lambda found: found[0].translate(_HIDE), text)
        if not count:
            break
    return text


class _Reader:
    def __init__(self, source: Source, offset: int) -> None:
        self.source, self.offset = source, offset
        text = "\n".join(map(_untabbed, source.text[offset:].split("\n")))
        text = _with_formulas_whole(_SPACED_MINUS.sub(f"\\1{_GLUE}", text))
        self.events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self.result = Document(source.name, None, notes=list(source.notes))
        self.anchors: dict[str, tuple[Any, Key]] = {}
        self.count = 0

    def document(self) -> Document:
        for event in self.events:
            if isinstance(event, events.DocumentStartEvent):
                first = next(self.events)
                if self.result.data is None:
                    self.result.data = self.value(first, (), self.span(first))
                elif getattr(first, "value", None) != "":
                    raise self.mistake("a second YAML document. A file holds one.", event)
        return self.result

    def span(self, event: Any) -> tuple[int, int]:
        return event.start_mark.index + self.offset, event.end_mark.index + self.offset

    def mistake(self, cause: str, event: Any) -> InputError:
        return InputError(cause, self.source.place(*self.span(event)))

    def spend(self, key: Key, event: Any) -> None:
        self.count += 1
        if self.count > MOST_VALUES or len(key) > MOST_LEVELS:
            raise self.mistake(_TOO_MANY if self.count > MOST_VALUES else _TOO_DEEP, event)

    def value(self, event: Any, key: Key, key_span: tuple[int, int]) -> Any:
        self.spend(key, event)
        span = self.span(event)
        self.result.marks[key] = Mark(self.source, key_span, span)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                cause = f"'*{event.anchor}' is a YAML alias, and nothing above it has that anchor."
                raise self.mistake(cause, event)
            return self.repeat(*self.anchors[event.anchor], key, event)
        if event.tag is not None and not str(event.tag).endswith(
            ("2002:str", "2002:float", "2002:int")
        ):
            raise self.mistake("YAML tags, which begin with '!', are not read.", event)
        result: Any
        if isinstance(event, events.ScalarEvent):
            text = event.value.translate(_SHOW)
            result = text if event.style else scalar(text)
            if event.style == '"' and re.search("[\ud800-\udfff\0]", result):
                result = self.paired(result, event)
        else:
            is_list = isinstance(event, events.SequenceStartEvent)
            result = self.sequence(event, key) if is_list else self.mapping(event, key)
        if event.anchor:
            self.anchors[event.anchor] = result, key
        return result

    def paired(self, text: str, event: Any) -> str:
        """Join the two escapes with which JSON writes a character beyond U+FFFF."""
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        if "\ufffd" in text or "\0" in text:
            raise self.mistake("an escape code here is not a character.", event)
        return text

    def repeat(self, value: Any, origin: Key, key: Key, alias: Any) -> Any:
        """Return a copy of an anchored value, so that `--set` changes one of its uses only."""
        self.spend(key, alias)
        if origin in self.result.marks:
            self.result.marks[key] = self.result.marks[origin]
        if isinstance(value, dict):
            return {k: self.repeat(v, (*origin, k), (*key, k), alias) for k, v in value.items()}
        if isinstance(value, list):
            return [self.repeat(v, (*origin, i), (*key, i), alias) for i, v in enumerate(value)]
        return value

    def sequence(self, opening: Any, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), events.SequenceEndEvent):
            items.append(self.value(event, (*key, len(items)), self.span(event)))
        if opening.flow_style:
            self.close(opening, event, key, dict(enumerate(items)))
        return items

    def mapping(self, opening: Any, key: Key) -> dict[str, Any]:
        entries: dict[Any, Any] = {}
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self.mistake("a key must be a plain name.", event)
            name = tidy(event.value.translate(_SHOW)).strip()
            if name in entries:
                if opening.flow_style:
                    split_by_comma(self.result, key, entries)
                line = self.result.key_place(*key, name).line
                inside = f" in {dotted(key)}" if key else ""
                first = f", first on line {line}" if line else ""
                raise self.mistake(f"duplicate key {quoted(name)}{inside}{first}.", event)
            entries[name] = self.value(next(self.events), (*key, name), self.span(event))
        if opening.flow_style:
            self.close(opening, event, key, entries)
        return self.merged(entries, key, opening) if "<<" in entries else entries

    def close(self, opening: Any, closing: Any, key: Key, entries: dict[Any, Any]) -> None:
        span = self.span(opening)[0], self.span(closing)[1]
        self.result.marks[key] = Mark(self.source, self.result.marks[key].key, span)
        split_by_comma(self.result, key, entries)

    def merged(self, entries: dict[str, Any], key: Key, opening: Any) -> dict[str, Any]:
        shared = entries.pop("<<")
        result: dict[str, Any] = {}
        for part in shared if isinstance(shared, list) else [shared]:
            if not isinstance(part, dict):
                raise InputError("'<<' merges mappings only.", self.result.key_place(*key, "<<"))
            result |= {name: value for name, value in part.items() if name not in result}
        return result | entries


def scalar(text: str) -> Any:
    if text in _WORDS or (text.lower() in _WORDS and text in (text.upper(), text.title())):
        return _WORDS[text.lower()]
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _REAL.fullmatch(text) else text
