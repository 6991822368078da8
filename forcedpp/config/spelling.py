"""Wording that messages share: suggestions for a misspelt word, quoted values and counts."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from forcedpp.config.limits import MOST_NAME_LENGTH

_LONGEST_QUOTE = 60
_LONGEST_LIST = 20


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that was probably meant, whatever its case or letter variant."""
    folded = {_fold(other): other for other in known if other != word}
    close = difflib.get_close_matches(_fold(word[:MOST_NAME_LENGTH]), folded, n=1, cutoff=0.65)
    return folded[close[0]] if close else None


def suggestion(word: str, known: Iterable[str], plural: str = "") -> str:
    """Return " Did you mean …?", or failing that a list of the known words under their plural."""
    known = list(known)
    if close := nearest(word, known):
        return f" Did you mean '{close}'?"
    if not plural or not known:
        return ""
    more = " and others" if len(known) > _LONGEST_LIST else ""
    return f" The {plural} are {', '.join(known[:_LONGEST_LIST])}{more}."


def unknown_choice(noun: str, name: str, names: Sequence[str]) -> str:
    """Return the complaint about a name that is not among a few."""
    advice = suggestion(name, names) or f" Choose from {', '.join(names)}."
    return f"unknown {noun} {quoted(name)}.{advice}"


def quoted(value: object) -> str:
    """Return a value of the config as a message names it."""
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = str(value).lower() if isinstance(value, bool) else " ".join(str(value).split())
    text = "".join(
        c if c.isprintable() else f"<U+{ord(c):04X}>" for c in text[: _LONGEST_QUOTE + 1]
    )
    return f"'{text}'" if len(text) <= _LONGEST_QUOTE else f"'{text[:_LONGEST_QUOTE]}...'"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(words: Sequence[str], most: int, separator: str = ", ") -> str:
    """Return the first of the words, and how many more there are."""
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return separator.join(words[:most]) + more


def spelt_values(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in values.items())


def _fold(word: str) -> str:
    return unicodedata.normalize("NFKC", word).casefold()
