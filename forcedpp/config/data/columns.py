"""Where in a sheet a series stands: its heading, its two columns and its rows."""

import re
import unicodedata
from dataclasses import dataclass, replace

from forcedpp.config.data.dates import is_date
from forcedpp.config.data.numerals import is_missing, is_number
from forcedpp.config.data.samples import ROUND_COUNTS
from forcedpp.config.data.sheet import NO_SEPARATOR, Row, Sheet
from forcedpp.config.document import Document, Key
from forcedpp.config.sections.data import DataEntry
from forcedpp.config.spelling import counted, quoted, suggestion
from forcedpp.config.statement import NONE
from forcedpp.errors import InputError, Place

_UNIT = re.compile(r" ?(\(.*\)|\[.*\]|[/,°].*| in .*)$")  # at the end of a heading
_SUMMARY = re.compile(r"(grand )?(total|sum|summe|mean|average|avg|mittel|annual|year)\b", re.I)
_ONE_NUMBER = re.compile(r"[-+−]?[0-9]+(,[0-9]+([eE][-+]?[0-9]+)?)?")
_TIME = re.compile(r"t|time|date|doy|day([ _]of[ _]year)?|(day|hour|week|month|year)s?", re.I)
_SPOILT_NUMBER = re.compile(r"(?<![\w^/-])[0-9]|^[-+]?inf|∞", re.I)  # as against a unit such as m2
_MOST_TITLE_ROWS = 200


@dataclass(frozen=True)
class Columns:
    """The rows of a series, and the positions of its cells in them."""

    sheet: Sheet
    heading: Row | None
    rows: list[Row]
    time: int | None
    value: int
    notes: tuple[str, ...] = ()


def find_columns(sheet: Sheet, entry: DataEntry, document: Document, key: Key) -> Columns:
    sheet = _with_decimal_commas(sheet, entry)
    heading, rows = _split(sheet, entry)
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    width = len(heading.cells) if heading else sheet.width
    names = heading.cells if heading else []
    listed = suggestion("", filter(None, names), "columns")

    def position(field: str) -> int:
        return column_position(
            sheet, names, width, getattr(entry, field), document.place(*key, field)
        )

    value = None if entry.column is None else position("column")
    time = None if entry.time in (None, NONE) else position("time")
    if entry.time is None and width - margin > 1:
        time = _time_column([i for i in range(margin, width) if i != value], heading, rows)
        if time is None and width - margin == 2 and value != margin:
            time = margin
        if time is None:
            cause = (
                f"{key[-1]} needs 'time', to say which column holds the times, or 'time: none' if"
                f" the rows are evenly spaced.{listed}"
            )
            raise InputError(cause, document.key_place(*key))
    if value is None:
        others = [i for i in range(margin, width) if i != time]
        others = [i for i in others if any(is_number(row.cell(i)) for row in rows)]
        if len(others) != 1:
            cause = f"{key[-1]} needs 'column', to say which of the file's it is.{listed}"
            raise InputError(cause, document.key_place(*key))
        value = others[0]
    if value == time:
        raise InputError("'time' and 'column' are one column.", document.place(*key, "column"))
    found = _without_trimmings(Columns(sheet, heading, rows, time, value))
    check_widths(sheet, found.rows, width)
    if width - margin == 1 and len(found.rows) not in ROUND_COUNTS:
        _check_empty_rows(found)
    if heading and time is None and entry.column is None and _SPOILT_NUMBER.search(names[value]):
        note = f"{sheet.source.name}:{heading.line} is read as a heading, and not as a value."
        return replace(found, notes=(*found.notes, note))
    return found


def column_position(
    sheet: Sheet, names: list[str], width: int, wanted: str | int, at: Place
) -> int:
    """Return the column that has a heading or a number, which was asked for `at` a place."""
    found = named_columns(names, str(wanted))
    if len(found) == 1:
        return found[0]
    if not found and isinstance(wanted, int) and 1 <= wanted <= width:
        return wanted - 1
    advice = suggestion(str(wanted), filter(None, names), "columns")
    advice = advice or " It has no headings: give the column's number, from 1."
    if found or isinstance(wanted, int):
        advice = f" Give its heading in full, or its number, from 1 to {width}."
    how_many = counted(len(found), "column") if found else "no column"
    raise InputError(f"'{sheet.source.name}' has {how_many} {quoted(wanted)}.{advice}", at)


def _time_column(candidates: list[int], heading: Row | None, rows: list[Row]) -> int | None:
    """Return the only column that holds dates, or else the only one that is headed as times are."""
    middle = rows[len(rows) // 2]
    dated = [i for i in candidates if is_date(middle.cell(i)) and not is_number(middle.cell(i))]
    headed = [i for i in candidates if heading and _TIME.fullmatch(_UNIT.sub("", heading.cell(i)))]
    return next((found[0] for found in (dated, headed) if len(found) == 1), None)


def _with_decimal_commas(sheet: Sheet, entry: DataEntry) -> Sheet:
    """A single column has no separator to show that its commas are decimal signs."""
    whole = replace(sheet, separator=NO_SEPARATOR)
    if sheet.separator != "," or entry.decimal == "point" or entry.time not in (None, NONE):
        return sheet
    numeric = [row for row in sheet.rows if is_number(row.cells[0])]
    lines = [",".join(row.cells) for row in numeric]
    words = [row for row in sheet.rows if numeric and row.line < numeric[0].line]
    if not lines or not all(map(_ONE_NUMBER.fullmatch, lines)) or entry.column == 2:
        return sheet
    if not whole.width:
        return sheet
    if entry.decimal == "comma":
        return whole
    if words and len(words[-1].cells) > 1:
        return sheet
    if words and named_columns(words[-1].cells, str(entry.column)):
        return whole
    raise doubtful_commas(sheet, numeric[0])


def doubtful_commas(sheet: Sheet, row: Row) -> InputError:
    cause = (
        "the commas here may separate two columns, or be decimal signs. Write 'decimal: point' or"
        " 'decimal: comma' beside the file's name."
    )
    return InputError(cause, sheet.place(row, 0))


def _split(sheet: Sheet, entry: DataEntry) -> tuple[Row | None, list[Row]]:
    """Return the row of headings, if there is one, and the rows under it."""
    rows, top = sheet.rows, sheet.rows[:-1][:_MOST_TITLE_ROWS]
    wanted = [name for name in (entry.time, entry.column) if name not in (None, NONE)]
    # A small number counts columns, and a large one is a heading such as a year.
    names = [str(name) for name in wanted if isinstance(name, str) or (name or 0) > sheet.width]
    fitting = [
        i for i, row in enumerate(top) if all(named_columns(row.cells, name) for name in names)
    ]
    if names and fitting:  # a title may hold the name too
        at = next((i for i in fitting if len(rows[i].cells) >= sheet.width), fitting[0])
        return rows[at], rows[at + 1 :]
    numbered = [i for i, row in enumerate(rows) if any(map(is_number, row.cells))]
    first = next((i for i in numbered if _is_full(rows[i], sheet.width)), numbered[0])
    while first and _is_data(rows[first - 1], sheet.width):
        first -= 1
    above = [row for row in rows[:first] if len(row.cells) >= sheet.width]
    if len(above) > 1 and all(_UNIT.fullmatch(cell) for cell in above[-1].cells[1:] if cell):
        above = above[:-1] if sheet.width > 1 else above
    if above and not any(map(is_number, above[-1].cells)):
        return above[-1], rows[first:]
    # A row with a number is never passed over as a heading: it may be data with a slip in it.
    return None, rows[first - bool(above and above[-1] is rows[first - 1]) :]


def _is_time(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _is_full(row: Row, width: int) -> bool:
    return len(row.cells) >= width and _is_time(next(filter(None, row.cells)))


def _is_data(row: Row, width: int) -> bool:
    """Tell whether a row above the first full one is data that lacks its value."""
    first, *others = filter(None, row.cells)
    return is_missing(first) if width == 1 else _is_time(first) and all(map(is_missing, others))


def named_columns(headings: list[str], name: str) -> list[int]:
    """Return the columns with a heading: as typed, or but for case and spacing, or for a unit."""

    def folded(text: str) -> str:
        return re.sub(r"[\s_#-]", "", unicodedata.normalize("NFKC", text).casefold())

    for spell in (str, folded, lambda text: folded(_UNIT.sub("", text))):
        wanted = (name if spell is str else folded(name)) or None
        if found := [i for i, heading in enumerate(headings) if spell(heading) == wanted]:
            return found
    return []


def _without_trimmings(columns: Columns) -> Columns:
    """Drop comments, repeated headings, a row of units, and what stands under the table."""
    time, value, heading = columns.time, columns.value, columns.heading

    def is_words(row: Row) -> bool:
        cell = row.cell(value)
        is_value = time is None and (is_missing(cell) or _SPOILT_NUMBER.search(cell))
        return not is_value and not any(map(_is_time, row.cells))

    def is_under(row: Row) -> bool:
        if time is not None:
            return not _is_time(row.cell(time))
        return is_words(row) or bool(_SUMMARY.match(row.cells[0]))

    rows = [
        row
        for row in columns.rows
        if (is_missing(row.cells[0]) or not row.cells[0].startswith("#"))
        and not (heading and row.cells == heading.cells)
    ]
    first = int(len(rows) > 1 and is_words(rows[0]))
    end = len(rows)
    while end > first and is_under(rows[end - 1]):
        end -= 1
    if not rows:
        raise InputError("the file has no rows of data.", columns.sheet.place(columns.rows[0], 0))
    end = end if end > first else len(rows)  # the reader of the cells will say what is wrong
    notes = [
        f"{columns.sheet.source.name}:{row.line} is left out, as no row of the series."
        for row in rows[:first] + rows[end:]
        if re.search("[0-9]", row.cell(value))
    ]
    return replace(columns, rows=rows[first:end], notes=tuple(notes[:1]))


def check_widths(sheet: Sheet, rows: list[Row], width: int) -> None:
    for row in rows:
        if any(map(is_number, row.cells[width:])):
            cause = (
                f"this row has {len(row.cells)} cells, and the table {counted(width, 'column')}."
            )
            if sheet.separator == ",":
                cause += " Numbers with decimal commas need quotes, or semicolons between them."
            raise InputError(cause, sheet.place(row, width))


def _check_empty_rows(columns: Columns) -> None:
    """In a single column, an empty row and a missing value look alike."""
    lines = {row.line for row in columns.sheet.rows}
    rows = columns.rows if columns.heading else columns.rows[1:]
    under_empty = [row for row in rows if row.line - 1 not in lines]
    if 0 < len(under_empty) < len(rows):
        cause = (
            "the row above this one is empty. With no column of times, that may be a missing"
            " value: fill it in or write NA there, or else take the row out."
        )
        raise InputError(cause, columns.sheet.place(under_empty[0], columns.value))
