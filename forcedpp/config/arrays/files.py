"""A vector or matrix in a CSV file, perhaps under headings and beside the labels of its rows."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from forcedpp.config.arrays.entries import Entry
from forcedpp.config.arrays.values import Values
from forcedpp.config.arrays.wording import spelt_shape
from forcedpp.config.data.columns import (
    check_widths,
    column_position,
    doubtful_commas,
    named_columns,
)
from forcedpp.config.data.files import path_at
from forcedpp.config.data.numerals import (
    Decimal,
    is_missing,
    is_number,
    read_numbers,
    shown_decimal,
)
from forcedpp.config.data.sheet import NO_SEPARATOR, Row, Sheet, read_sheet
from forcedpp.config.language.indexing import Index, Shape
from forcedpp.config.sections.arrays import ArrayFile
from forcedpp.config.spelling import counted, some_of, suggestion
from forcedpp.config.validation import validate_part
from forcedpp.errors import InputError


@dataclass(frozen=True)
class _Table:
    sheet: Sheet
    heading: Row | None  # with a cell over each column of the rows
    rows: list[Row]
    labels: int | None  # the column that holds them
    columns: list[int]
    notes: tuple[str, ...] = ()


def filed_values(entry: Entry, wanted: Shape | None) -> Values:
    """Rows and columns that are labelled with an index's classes are put in its order."""
    document, key = entry.document, entry.key
    options = validate_part(ArrayFile, document, key)
    path = path_at(document, (*key, "file"))
    sheet = read_sheet(path, document.place(*key, "file"))
    if wanted is not None and len(wanted) not in (1, 2):
        cause = f"a file holds a vector or a matrix, but {entry.heading} takes"
        raise entry.mistake(f"{cause} {counted(len(wanted), 'subscript')}.")
    is_vector = len(wanted) == 1 if wanted else options.column is not None
    table = _table(_with_decimal_commas(sheet, options, wanted), options, wanted)
    names = table.heading.cells if table.heading else []
    if options.column is not None:
        width, at = table.columns[-1] + 1, document.place(*key, "column")
        table = replace(table, columns=[column_position(sheet, names, width, options.column, at)])
    sizes = len(table.rows), len(table.columns)
    is_vector = is_vector or (not wanted and 1 in sizes)
    if is_vector and min(sizes) > 1:
        cause = f"{entry.heading} is a vector, so it needs 'column', to say which of the file's."
        raise entry.mistake(cause + suggestion("", filter(None, names), "columns"))
    if wanted:
        _check_shape(table := _ordered(table, wanted), entry, wanted)
    cells = _numbers(table, options).astype(object)
    return Values(cells.ravel() if is_vector else cells, path, (*sheet.source.notes, *table.notes))


def _with_decimal_commas(sheet: Sheet, options: ArrayFile, wanted: Shape | None) -> Sheet:
    """A single column has no separator to show that its commas are decimal signs."""
    whole = replace(sheet, separator=NO_SEPARATOR)
    if sheet.separator != "," or options.decimal == "point" or sheet.width > 2 or not whole.width:
        return sheet
    if options.decimal == "comma":
        return whole
    is_headed = len(sheet.rows[0].cells) == 2 and not is_number(sheet.rows[0].cells[1])
    if wanted and len(wanted) == 1 and len(sheet.rows) > 1 and not (is_headed or options.column):
        raise doubtful_commas(sheet, sheet.rows[-1])
    return sheet


def _is_word(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def _table(sheet: Sheet, options: ArrayFile, wanted: Shape | None) -> _Table:
    rows = [row for k, row in enumerate(sheet.rows) if not k or not _is_comment(row)]
    numbered = [k for k, row in enumerate(rows) if _has_numbers(row)]
    if not numbered:
        raise InputError("the file holds no row of numbers.", sheet.place(sheet.rows[0], 0))
    above, rows = rows[: numbered[0]], rows[numbered[0] : numbered[-1] + 1]
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    width, notes = max(sheet.width, margin + 1), []
    heading = None if options.header is False else _heading(above, width, options, wanted)
    may_be_numbers = heading is None and options.header is not False and len(rows) > 1
    if may_be_numbers and (options.header or _heads(rows, margin, wanted)):
        heading, rows = rows[0], rows[1:]
        if not options.header and heading.cell(margin):
            notes.append(f"{sheet.source.name}:{heading.line} is read as headings, not as values.")
    if heading and len(heading.cells) == width - 1 and heading.cell(margin):  # as R writes it
        heading = Row(heading.line, ["", *heading.cells])
    check_widths(sheet, rows, width)
    table = _Table(sheet, heading, rows, None, list(range(margin, width)), tuple(notes))
    return table if options.labels is False else _with_labels(table, options, wanted)


def _is_comment(row: Row) -> bool:
    first = next(filter(None, row.cells))
    return first.startswith("#") and not is_missing(first)


def _heading(above: list[Row], width: int, options: ArrayFile, wanted: Shape | None) -> Row | None:
    """Return the last full row above the numbers, unless an earlier one has a name we seek."""
    full = [row for row in above[::-1] if len(row.cells) >= width - (not _is_comment(row))]
    names = [str(options.column)] if options.column else wanted[-1].labels[:1] if wanted else ()
    having = (row for row in full if any(named_columns(row.cells, name) for name in names))
    return next(having, next(iter(full), None))


def _with_labels(table: _Table, options: ArrayFile, wanted: Shape | None) -> _Table:
    """The labels are a column of words, or the first if its heading or the shape shows that."""
    heading, rows, (first, *others) = table.heading, table.rows, table.columns
    worded = [k for k in table.columns if 2 * sum(_is_word(r.cell(k)) for r in rows) > len(rows)]
    if not others:
        return table
    if options.labels or (heading and not heading.cell(first)):
        labels = first
    elif worded:
        labels = worded[0]
    else:
        is_spare = wanted and len(others) == (len(wanted[1]) if len(wanted) == 2 else 1)
        counts = len(rows) > 1 and _counts_up([row.cell(first) for row in rows])
        if not (heading and is_spare and counts) or options.column:
            return table
        note = f"The first column of {table.sheet.source.name} is read as labels, not as values."
        labels, table = first, replace(table, notes=(*table.notes, note))
    return replace(table, labels=labels, columns=[k for k in table.columns if k != labels])


def _has_numbers(row: Row) -> bool:
    """A heading such as 5y reads as a number, so it takes half of the cells after the first."""
    cells = list(filter(None, row.cells))
    if _is_comment(row):
        return False
    return is_number(cells[0]) or 0 < len(cells) - 1 <= 2 * sum(map(is_number, cells))


def _heads(rows: list[Row], margin: int, wanted: Shape | None) -> bool:
    """Tell whether a first row of numbers is headings. Being one too many does not make it so."""
    corner, *others = rows[0].cells[margin:]
    if not corner or len(rows[0].cells) == len(rows[1].cells) - 1 == len(rows) - 1:
        return bool(others) and _counts_up([corner, *others] if corner else others)
    if not wanted or len(wanted) != 2 or len(rows) != len(wanted[0]) + 1:
        return False
    if _is_word(corner):
        return _counts_up(others)
    return rows[0].cells[margin:] == [str(k) for k in range(len(wanted[1]))]  # as pandas has them


def _counts_up(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells if cell.isascii() and cell.isdigit() and len(cell) < 10]
    return len(numbers) == len(cells) and all(a < b for a, b in pairwise(numbers))


def _ordered(table: _Table, wanted: Shape) -> _Table:
    """Return the rows and columns of the classes, where the file names those."""
    rows, columns, heading = table.rows, table.columns, table.heading
    is_row = len(wanted) == 1 and len(rows) == 1
    if table.labels is not None and not is_row:
        rows = [rows[k] for k in _order(table, [(row, table.labels) for row in rows], wanted[0])]
    if heading and (is_row or len(wanted) == 2):
        columns = [columns[k] for k in _order(table, [(heading, k) for k in columns], wanted[-1])]
        if table.labels is not None and wanted[0] == wanted[-1] and not is_row:
            down, across = [row.cell(table.labels) for row in rows], [*map(heading.cell, columns)]
            if len(set(down)) == len(down) and sorted(down) == sorted(across):
                columns = [columns[across.index(label)] for label in down]
    notes = table.notes
    if (len(rows), len(columns)) != (len(table.rows), len(table.columns)):
        notes += (
            f"{table.sheet.source.name} has more than the classes, and the rest is left out.",
        )
    return replace(table, rows=rows, columns=columns, notes=notes)


def _order(table: _Table, places: list[tuple[Row, int]], index: Index) -> list[int]:
    """Labels that are not the classes' names are passed over, unless they contradict the order."""
    labels, plain = [row.cell(column) for row, column in places], list(range(len(places)))
    found = [named_columns(labels, name) for name in index.labels] if index.is_named else []
    if {len(each) for each in found} == {1} and len({each[0] for each in found}) == len(found):
        return [each[0] for each in found]
    if all(each in ([], [k]) for k, each in enumerate(found)):
        return plain
    lacking = [name for name, each in zip(index.labels, found, strict=True) if len(each) != 1]
    odd = next((k for k in plain if [k] not in found), 0)
    cause = f"these labels must name each class once, and don't name {some_of(lacking, 8)} once."
    raise InputError(cause, table.sheet.place(*places[odd]))


def _check_shape(table: _Table, entry: Entry, wanted: Shape) -> None:
    sizes, needed = (len(table.rows), len(table.columns)), tuple(map(len, wanted))
    if (found := sizes if len(wanted) == 2 else (max(sizes),)) == needed:
        return
    cause = (
        f"{entry.heading} needs {spelt_shape(needed)}, but '{table.sheet.source.name}' has"
        f" {spelt_shape(found)}."
    )
    is_near = all(0 <= a - b <= 1 for a, b in zip(found, needed, strict=True))
    if is_near and (table.heading is None or table.labels is None):
        cause += " If it has numbers as headings or labels, add 'header: true' or 'labels: true'."
    raise InputError(cause, entry.document.place(*entry.key))


def _numbers(table: _Table, options: ArrayFile) -> np.ndarray:
    sheet, places = table.sheet, [(row, k) for row in table.rows for k in table.columns]
    cells = [row.cell(k) for row, k in places]
    usual: Decimal = "point" if sheet.separator != ";" else "comma"
    decimal = options.decimal or shown_decimal(cells)
    values = np.array(read_numbers(cells, decimal, usual, lambda i: sheet.place(*places[i])))
    for i in np.flatnonzero(np.isnan(values))[:1]:
        raise InputError("a value is missing here. Write 0 for none.", sheet.place(*places[i]))
    return values.reshape(len(table.rows), -1)
