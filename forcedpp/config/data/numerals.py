"""Numbers as spreadsheets show them: with either decimal sign, in groups, and with a unit."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from forcedpp.config.language.tokens import plain
from forcedpp.config.spelling import quoted
from forcedpp.errors import InputError, Place

Decimal = Literal["point", "comma"]

_MISSING = re.compile(r"|-+|\.+|\?+|#?n[./]?[adv]\.?|nan|null|none|missing|#[\w/]+[!?]", re.I)
_UNIT = r"%|‰|[°º] ?[CFK]?|[^\W\d_][^\s\d.,;]*[23]?"


def _pattern(sign: str, other: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+|[0-9]+"
    digits = rf"(?:{whole})(?:[{sign}][0-9]*)?|[{sign}][0-9]+"
    return re.compile(rf"([-+]?) ?({digits})(?:[eEdD]([-+]?[0-9]+))? ?({_UNIT})?")


_SIGNS: dict[Decimal, str] = {"point": ".", "comma": ","}
_PATTERNS: dict[Decimal, re.Pattern[str]] = {
    "point": _pattern(".", ","),
    "comma": _pattern(",", "."),
}
_SHARES = {"%": -2, "‰": -3}  # powers of ten


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(plain(cell)))


def is_number(cell: str) -> bool:
    return any(_read(cell, decimal) for decimal in _PATTERNS)


def shown_decimal(cells: Iterable[str]) -> Decimal | None:
    """Return the decimal sign of the first number that can be read in one way only."""
    for cell in cells:
        possible = [decimal for decimal in _PATTERNS if _read(cell, decimal)]
        if len(possible) == 1:
            return possible[0]
    return None


def read_numbers(
    cells: Sequence[str], decimal: Decimal | None, usual: Decimal, at: Callable[[int], Place]
) -> list[float]:
    """Return the cells' values, with NaN for those that are missing.

    `decimal` is the sign if it is known. If not, a number such as 1.234 that can be read in two
    ways is refused, unless its sign is the `usual` one in files of this kind.
    """
    values, units = [], list[str]()
    for i, cell in enumerate(cells):
        if is_missing(cell):
            values.append(math.nan)
            continue
        found = _read(cell, decimal or usual)
        if found is None or not math.isfinite(found[0]):
            cause = f"{quoted(cell)} is not a number."
            if found is None and is_number(cell):
                cause = f"{quoted(cell)} does not have the file's decimal sign, a {decimal}."
            raise InputError(cause, at(i))
        if decimal is None and "".join(re.findall("[.,]", cell)) not in ("", _SIGNS[usual]):
            cause = (
                f"the sign in {quoted(cell)} may be a decimal sign, or may mark thousands. Write"
                " 'decimal: point' or 'decimal: comma' beside the file's name."
            )
            raise InputError(cause, at(i))
        values.append(found[0])
        units.append(found[1])
        if units[-1] != units[0]:
            cause = f"{quoted(cell)} is not a number in the same unit as the first of its column."
            raise InputError(cause, at(i))
    return values


def _read(cell: str, decimal: Decimal) -> tuple[float, str] | None:
    """Return a number with its unit. One in brackets is negative, as accountants have it."""
    text = plain(cell)
    if text[:1] + text[-1:] == "()":
        text = f"-{text[1:-1]}"
    if not (match := _PATTERNS[decimal].fullmatch(text)):
        return None
    sign, digits, exponent, unit = match.groups("")
    digits = re.sub(f"[^0-9{_SIGNS[decimal]}]", "", digits).replace(",", ".")
    return float(f"{sign}{digits}e{int(exponent[:9] or 0) + _SHARES.get(unit, 0)}"), unit
