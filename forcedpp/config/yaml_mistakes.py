"""What a YAML error means to someone who was typing equations."""

import re
from typing import Any

from forcedpp.config.document import Document, Key, Source
from forcedpp.errors import InputError, Place

_COMMA_IN_NUMBER = re.compile(r"[0-9],[0-9]")
COLON_NOT_EQUALS = "write 'name: value', with a colon in place of =."

_ASSIGNMENT = re.compile(r" *[\w'/(), +]+=(?!=)")
_WORD = re.compile(r"\w+")
_DECIMAL_COMMA = "decimal comma. Write a decimal point, and no separator between thousands."


def explain(error: Exception, source: Source, offset: int) -> InputError:
    problem = getattr(error, "problem", None) or getattr(error, "reason", None) or str(error)
    context = getattr(error, "context", None) or ""
    mark = getattr(error, "problem_mark", None)
    at = mark.index if mark else getattr(error, "position", None)
    if at is None:
        return InputError(f"this is not valid YAML: {problem}.", Place(source.name))
    at += offset
    opened = getattr(error, "context_mark", None)
    began = opened.index + offset if opened else at
    text = source.text
    first = text.rfind("\n", 0, at) + 1
    line = text[first:].partition("\n")[0]
    cause = f"this is not valid YAML: {problem}."
    if line.lstrip(" ").startswith("\t"):
        cause, at = "a tab. YAML is indented with spaces only.", first + line.index("\t")
    elif "quoted scalar" in context and "escape" in problem:
        cause = "a backslash inside double quotes. Use single quotes, or / in a path."
    elif "quoted scalar" in context:
        cause, at = "this quote is never closed.", began
    elif "flow" in context and problem.startswith("expected ','"):
        closer = "}" if "mapping" in context else "]"
        if began < first or at >= len(text.rstrip()):
            cause, at = f"this bracket has no '{closer}', or a comma is missing after it.", began
        else:
            cause = f"a comma or '{closer}' is missing before this."
    elif equals := _equation_near(text, first):
        cause, at = COLON_NOT_EQUALS, equals
    elif "simple key" in context:
        cause, at = "expected 'name: value' here, with a space after the colon.", began
    elif "mapping values are not allowed" in problem:
        cause = (
            "unexpected ':'. Check that this line is indented like its neighbours, that the line"
            " above is 'name: value', and that text with a colon in it is quoted."
        )
    elif "block" in context and not text[first:at].strip():
        cause = "this line is not indented like its neighbours."
    elif "block" in context:
        cause = "unexpected text after a value. Only round brackets group in an expression."
    return InputError(
        cause, source.place(at, at + len(word[0]) if (word := _WORD.match(text, at)) else at)
    )


def _equation_near(text: str, first: int) -> int | None:
    """Return where the = stands in a 'name = value' on this line or the one above."""
    above = text.rfind("\n", 0, max(first - 1, 0)) + 1
    found = _ASSIGNMENT.match(text, above) or _ASSIGNMENT.match(text, first)
    return found.end() - 1 if found else None


def split_by_comma(document: Document, key: Key, entries: dict[Any, Any]) -> None:
    """Refuse a comma that ended an entry in {...} or [...] against the intent."""
    marks = [document.marks[*key, name] for name in entries]
    glued, spaced = [], False
    for index, ((name, value), mark) in enumerate(zip(entries.items(), marks, strict=True)):
        text = mark.source.text
        for word, (start, end) in ((name, mark.key), (value, mark.value)):
            unclosed = isinstance(word, str) and word.count("(") > word.count(")")
            if unclosed and text[end:].lstrip(" ").startswith(","):
                cause = "inside {...} or [...] a comma ends the entry. Put this one in quotes."
                raise InputError(cause, mark.source.place(start, end + 1))
        start = mark.key[0]
        if index and start >= 2 and _COMMA_IN_NUMBER.match(text, start - 2):
            glued.append(mark.source.place(marks[index - 1].value[0], mark.key[1]))
            if isinstance(name, str):
                raise InputError(_DECIMAL_COMMA, glued[-1])
        elif index:
            spaced = True
    if glued and spaced and not any(isinstance(value, float) for value in entries.values()):
        advice = " If these are two entries, put a space after the comma."
        raise InputError(_DECIMAL_COMMA + advice, glued[0])
