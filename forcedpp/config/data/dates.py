"""Dates, months and times of day, and where they lie in model time."""

import calendar
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Literal

import numpy as np

from forcedpp.config.language.tokens import plain
from forcedpp.config.spelling import quoted
from forcedpp.errors import InputError, Place

Order = Literal["day-first", "month-first"]
Kind = Literal["date", "day", "month", "month of a year", "clock"]  # a day has no year

# In English, German, French, Spanish, Italian, Portuguese and Dutch. Each may be cut short.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_CLOCK = re.compile(
    r"(?:^|[ t,]+)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|([-+]\d\d):?(\d\d)?)?$"
)
_FILLER = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b"
)
_COMPACT = re.compile(r"((?:18|19|20|21)\d\d)([01]\d)([0-3]\d)")
_YEAR_CUT_SHORT = re.compile(r"[^\W\d]+\.?(?:[-/]| ?['’])\d\d")  # Excel's Jan-23
_PIVOT = 69  # a year of two digits from this on is in the 1900s, as POSIX has it
_PLAIN_YEAR, _LEAP_YEAR = 2001, 2000  # for dates that name none
_MOST_OF_A_YEAR = timedelta(days=270)  # as four quarterly dates span
_DAY = timedelta(days=1)
_SERIAL_ORIGIN, _SERIALS = datetime(1899, 12, 30), (10_000, 80_000)  # from 1927 to 2119


@dataclass(frozen=True)
class Dates:
    moments: list[datetime]
    kind: Kind
    note: str = ""  # on a choice between two readings

    def in_days(self, from_first: bool) -> np.ndarray:
        """Return the days since the first moment, or else since its year began."""
        origin = self.moments[0] if from_first else datetime(self.moments[0].year, 1, 1)
        return np.array([(moment - origin) / _DAY for moment in self.moments])

    def over(self, period: float) -> np.ndarray:
        """Return the times if a period is a year from 1 January, or for clock times a day."""
        first = self.moments[0]
        if self.kind == "clock":
            return self.in_days(False) * period
        if self.kind in ("month", "month of a year"):
            months = [12 * (each.year - first.year) + each.month - 1 for each in self.moments]
            return np.array(months) * period / 12
        has_leap_day = calendar.isleap(first.year + (first.month > 2))
        return self.in_days(False) * period / (365 + has_leap_day)


def is_date(cell: str) -> bool:
    return any(_read(cell, order, _LEAP_YEAR) for order in ("day-first", "month-first"))


def are_compact_dates(cells: Sequence[str]) -> bool:
    """Tell whether numbers are dates such as 20240131."""
    return all(_COMPACT.fullmatch(cell) and is_date(cell) for cell in cells)


def serial_dates(heading: str, numbers: np.ndarray) -> Dates | None:
    """Return the dates of a column that is headed so, but holds a spreadsheet's counts of days."""
    low, high = _SERIALS
    if not re.match("dat[eu]", heading, re.I) or numbers.min() < low or numbers.max() > high:
        return None
    moments = [_SERIAL_ORIGIN + count * _DAY for count in numbers.tolist()]
    note = f"The date {numbers[0]:.10g} is read as a spreadsheet's, {moments[0]:%Y-%m-%d}."
    return Dates(moments, "date", note)


def read_dates(
    cells: Sequence[str], order: Order | None, is_yearly: bool, at: Callable[[int], Place]
) -> Dates:
    """`is_yearly` says that the dates must fill a year, which may show their order."""
    if all(map(_YEAR_CUT_SHORT.fullmatch, cells)):
        with_years = [f"{cell[:-2]}{_full_year(cell[-2:])}" for cell in cells]
        months = _column(with_years, "day-first")
        if isinstance(months, Dates) and _rises(months):
            note = f"{quoted(cells[0])} is read as a month of {with_years[0][-4:]}, not as a day."
            return Dates(months.moments, months.kind, note)
    orders: list[Order] = [order] if order else ["day-first", "month-first"]
    if order is None and re.match(r"\d+\.", cells[0]):  # nobody writes month.day.year
        orders.pop()
    tried = {each: _column(cells, each) for each in orders}
    read = {each: dates for each, dates in tried.items() if isinstance(dates, Dates)}
    if not read:
        row = max(failure for failure in tried.values() if isinstance(failure, int))
        like = f" like {quoted(cells[0])}" if row else ", such as 2024-01-31, or a number"
        raise InputError(f"{quoted(cells[row])} is not a date{like}.", at(row))
    one, other = [*read.values()][0], [*read.values()][-1]
    if one == other:
        return one
    if _rises(one) != _rises(other):
        return one if _rises(one) else other
    row = next(i for i, moment in enumerate(one.moments) if moment != other.moments[i])
    full = [k for k, d in read.items() if d.moments[-1] - d.moments[0] >= _MOST_OF_A_YEAR]
    if is_yearly and len(full) == 1:
        note = f"{quoted(cells[row])} is read {full[0]}, since only then do the dates fill a year."
        return Dates(read[full[0]].moments, one.kind, note)
    cause = (
        f"{quoted(cells[row])} may have the day first or the month. Write 'dates: day-first' or"
        " 'dates: month-first' beside the file's name."
    )
    raise InputError(cause, at(row))


def _rises(dates: Dates) -> bool:
    return all(before < after for before, after in pairwise(dates.moments))


def _column(cells: Sequence[str], order: Order) -> Dates | int:
    """Return the dates, or the first row that holds none of the same kind as the others."""
    found = [_read(cell, order, _LEAP_YEAR) for cell in cells]
    for row, each in enumerate(found):
        if each is None or (found[0] and each[1] != found[0][1]):
            return row
    moments, kinds = zip(*filter(None, found), strict=True)
    if kinds[0] in ("day", "month"):
        return Dates(_in_one_year(list(moments)), kinds[0])
    return Dates(list(moments), kinds[0])


def _in_one_year(moments: list[datetime]) -> list[datetime]:
    """Give a year to dates that name none. They may pass New Year, as from July to June."""
    falls = [row + 1 for row, pair in enumerate(pairwise(moments)) if pair[1] < pair[0]]
    turn = falls[0] if len(falls) == 1 and moments[-1] <= moments[0] else len(moments)
    leap_days = [row for row, each in enumerate(moments) if (each.month, each.day) == (2, 29)]
    year = _LEAP_YEAR - (leap_days[0] >= turn) if leap_days else _PLAIN_YEAR
    with suppress(ValueError):  # a second leap day
        return [each.replace(year=year + (row >= turn)) for row, each in enumerate(moments)]
    return moments


def _read(cell: str, order: Order, year: int) -> tuple[datetime, Kind] | None:
    """Return a moment and its kind. `year` is for a date that names none."""
    text = unicodedata.normalize("NFKD", plain(cell).casefold())
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    since_midnight = timedelta()
    if clock := _CLOCK.search(text):
        hours, minutes, seconds, half, ahead, ahead_minutes = clock.groups("")
        hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
        since_midnight = timedelta(hours=hour, minutes=int(minutes), seconds=float(seconds or 0))
        if ahead:
            since_midnight -= timedelta(
                hours=int(ahead), minutes=int(ahead[0] + (ahead_minutes or "0"))
            )
        if not (text := text[: clock.start()]):
            return datetime(year, 1, 1) + since_midnight, "clock"
    compact = _COMPACT.fullmatch(text)
    words = compact.groups() if compact else re.findall(r"[^\W_]+", _FILLER.sub(" ", text))
    with suppress(ValueError, OverflowError):
        named, month, day = _fields(list(words), order)
        kind: Kind = (
            ("date" if named else "day") if day else "month of a year" if named else "month"
        )
        return datetime(named or year, month, day or 1) + since_midnight, kind
    return None


def _fields(words: list[str], order: Order) -> tuple[int | None, int, int | None]:
    """Return the year, month and day. Raises `ValueError`."""
    numbers = [word for word in words if word.isdigit()]
    year = next((word for word in numbers[:1] + numbers[-1:] if len(word) == 4), None)
    is_year_first = bool(year and year == numbers[0])
    if year is None and len(words) == 3 and numbers:
        year = numbers[-1]
    if year:
        numbers.pop(0 if is_year_first else -1)
    named = [_month(word) for word in words if not word.isdigit()]
    parts = [int(word) for word in numbers]
    if not named and not is_year_first and order == "day-first":
        parts.reverse()
    month, *day = named + parts
    if len(day) > 1 or 0 in day or len(named) > 1 or (len(words) == 1 and not named):
        raise ValueError
    return _full_year(year) if year else None, month, day[0] if day else None


def _full_year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError
    return int(digits) + (len(digits) == 2) * (1900 if int(digits) >= _PIVOT else 2000)


def _month(word: str) -> int:
    (month,) = (
        i + 1 for i, names in enumerate(_MONTHS) if len(word) > 2 and f" {word}" in f" {names}"
    )
    return month
