"""The samples of a series that stands in a CSV file."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from forcedpp.config.data.columns import Columns, find_columns
from forcedpp.config.data.dates import Dates, are_compact_dates, read_dates, serial_dates
from forcedpp.config.data.numerals import (
    Decimal,
    is_missing,
    is_number,
    read_numbers,
    shown_decimal,
)
from forcedpp.config.data.samples import Samples
from forcedpp.config.data.sheet import read_sheet
from forcedpp.config.decoding import portable
from forcedpp.config.document import Document, Key
from forcedpp.config.limits import MOST_ROWS
from forcedpp.config.sections.data import DataEntry
from forcedpp.errors import InputError

# Weather services write these for a missing value. They count as such if no other value is half
# as far below 0.
_FILL_VALUES = (-99.0, -99.9, -99.99, -999.0, -999.9, -9999.0)
# A year in the units that models have, to within the second number: 360 and 366 days are years.
_YEARS, _YEAR_SLACK = (1, 4, 2 * math.pi, 12, 26, 52, 365, 8760), 0.02


def path_at(document: Document, key: Key) -> Path:
    """Return the path under a key, from the folder of the file that has the key."""
    mark = document.marks.get(key)
    folder = Path(mark.source.name).parent if mark and mark.source.numbered else Path()
    return folder / portable(str(document.get(*key)).strip())


def filed_samples(entry: DataEntry, document: Document, key: Key, period: float | None) -> Samples:
    """`period` is None for a series that does not repeat."""
    path = path_at(document, (*key, "file"))
    columns = find_columns(read_sheet(path, document.place(*key, "file")), entry, document, key)
    sheet, rows, time = columns.sheet, columns.rows, columns.time
    if len(rows) > MOST_ROWS:
        cause = f"{key[-1]} has {len(rows):,} rows, and the limit is {MOST_ROWS:,}."
        raise InputError(cause, sheet.place(rows[MOST_ROWS], 0))
    values = _numbers(columns, columns.value, entry)
    is_fill = np.isin(values, _FILL_VALUES)
    if is_fill.any() and not (values[~is_fill] < values[is_fill].max() / 2).any():
        values[is_fill] = np.nan
    samples = Samples(
        values,
        None,
        [] if time is None else [row.cell(time) for row in rows],
        lambda row: sheet.place(rows[row], time or 0),
        lambda row: sheet.place(rows[row], columns.value),
        path,
        notes=columns.notes,
    )
    if time is None:
        return samples
    labels = samples.labels
    for row in (row for row, label in enumerate(labels) if is_missing(label)):
        raise InputError("this row has no time.", samples.time_place(row))
    if 2 * sum(map(is_number, labels)) > len(labels) and not are_compact_dates(labels):
        times = _numbers(columns, time, entry)
        dates = serial_dates(columns.heading.cell(time), times) if columns.heading else None
        if dates is None:
            return replace(samples, times=times * (entry.unit or 1))
    else:
        is_yearly = period is not None and entry.unit is None
        dates = read_dates(labels, entry.dates, is_yearly, samples.time_place)
    if period is None and entry.unit is None:
        cause = (
            f"{key[-1]} has dates and does not repeat, so it needs 'unit', the length of a day in"
            " model time: 1 for a model in days, or 1/365.25 for one in years."
        )
        raise InputError(cause, document.key_place(*key))
    return _dated(str(key[-1]), samples, dates, entry.unit, period)


def _numbers(columns: Columns, column: int, entry: DataEntry) -> np.ndarray:
    sheet, rows = columns.sheet, columns.rows
    cells = [row.cell(column) for row in rows]
    others = (row.cell(i) for row in rows for i in range(sheet.width) if i != columns.time)
    decimal = entry.decimal or shown_decimal(cells) or shown_decimal(others)
    usual: Decimal = "point" if sheet.separator != ";" else "comma"
    return np.array(read_numbers(cells, decimal, usual, lambda i: sheet.place(rows[i], column)))


def _dated(
    name: str, samples: Samples, dates: Dates, unit: float | None, period: float | None
) -> Samples:
    notes, times = [dates.note], None
    if unit or period is None:
        times = dates.in_days(from_first=period is None) * (unit or 1)
    else:
        is_year = any(math.isclose(period, year, rel_tol=_YEAR_SLACK) for year in _YEARS)
        if dates.kind != "clock" and not is_year:
            notes.append(
                f"One year of {name} is laid over the period of {period:.10g}. If that is no year,"
                " give 'unit', the length of a day in model time."
            )
        is_even = dates.kind.startswith("month") and np.array_equal(dates.over(12), range(12))
        times = None if is_even else dates.over(period)
    return replace(
        samples, times=times, is_dated=True, notes=(*samples.notes, *filter(None, notes))
    )
