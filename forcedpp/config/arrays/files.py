"""A vector or matrix in a CSV file, perhaps under headings and beside the labels of its rows."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from forcedpp.config.arrays.entries import Entry
from forcedpp.config.arrays.values import Values, spelt_shape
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
from forcedpp.config.spelling import counted, quoted, some_of, suggestion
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
        table = _ordered(table, entry, wanted)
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
    rows = [
        row
        for k, row in enumerate(sheet.rows)
        if is_missing(row.cells[0]) or not row.cells[0].startswith("#") or not k
    ]
    numbered = [k for k, row in enumerate(rows) if _has_numbers(row)]
    if not numbered:
        raise InputError("the file holds no row of numbers.", sheet.place(sheet.rows[0], 0))
    above, rows = rows[: numbered[0]], rows[numbered[0] : numbered[-1] + 1]
    above = [row for row in above if row.cells[0][:1] != "#" or len(row.cells) >= sheet.width]
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    width = max(sheet.width, margin + 1)
    heading = next((row for row in reversed(above) if len(row.cells) >= max(width - 1, 1)), None)
    is_matrix, notes = bool(wanted and len(wanted) == 2), []
    if options.header is False:
        heading = None
    elif heading is None and len(rows) > 1 and (options.header or _heads(rows, margin, wanted)):
        heading, rows = rows[0], rows[1:]
        if not options.header and heading.cell(margin):
            notes.append(f"{sheet.source.name}:{heading.line} is read as headings, not as values.")
    firsts = [row.cell(margin) for row in rows]
    has_words = 2 * sum(map(_is_word, firsts)) >= len(firsts)
    if heading and len(heading.cells) == width - 1 and heading.cell(margin):  # as R writes it
        heading = Row(heading.line, [""] + heading.cells)
    is_labelled = options.labels
    if is_labelled is None:
        is_labelled = width - margin > 1 and (
            has_words or bool(heading and not heading.cell(margin))
        )
        spare = width - margin - (len(wanted[1]) if wanted and is_matrix else 1)
        if (
            not is_labelled
            and wanted
            and heading
            and spare == 1
            and len(rows) > 1
            and _counts_up(firsts)
        ):
            is_labelled = True
            if is_matrix:
                notes.append(f"The first column of {sheet.source.name} is read as labels.")
    check_widths(sheet, rows, width)
    columns = list(range(margin + is_labelled, width))
    return _Table(sheet, heading, rows, margin if is_labelled else None, columns, tuple(notes))


def _has_numbers(row: Row) -> bool:
    """A heading such as 5y reads as a number, so it takes half of the cells after the first."""
    cells = list(filter(None, row.cells))
    if cells[0].startswith("#") and not is_missing(cells[0]):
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


def _ordered(table: _Table, entry: Entry, wanted: Shape) -> _Table:
    sizes: tuple[int, ...] = len(table.rows), len(table.columns)
    by_rows, by_columns = (wanted[0], wanted[-1])
    is_row = len(wanted) == 1 and sizes[0] == 1
    if (needed := tuple(map(len, wanted))) != (
        sizes := sizes if len(wanted) > 1 else (max(sizes),)
    ):
        cause = (
            f"{entry.heading} needs {spelt_shape(needed)}, but '{table.sheet.source.name}' has"
            f" {spelt_shape(sizes)}."
        )
        if all(0 <= a - b <= 1 for a, b in zip(sizes, needed, strict=True)):
            cause += (
                " If it has numbers as headings or labels, add 'header: true' or 'labels: true'."
            )
        raise InputError(cause, entry.document.place(*entry.key))
    rows, columns = table.rows, table.columns
    if table.labels is not None and not is_row:
        rows = [rows[k] for k in _order(table, [(row, table.labels) for row in rows], by_rows)]
    if table.heading and (is_row or len(wanted) == 2):
        places = [(table.heading, column) for column in columns]
        columns = [columns[k] for k in _order(table, places, by_columns)]
        if table.labels is not None and by_rows == by_columns and not is_row:
            down, across = [r.cell(table.labels) for r in rows], [*map(table.heading.cell, columns)]
            if len(set(down)) == len(down) and sorted(down) == sorted(across):
                columns = [columns[across.index(label)] for label in down]
    return replace(table, rows=rows, columns=columns)


def _order(table: _Table, places: list[tuple[Row, int]], index: Index) -> list[int]:
    """Labels that are not the classes' names are passed over, unless they contradict the order."""
    labels, plain = [row.cell(column) for row, column in places], list(range(len(places)))
    found = [named_columns(labels, name) for name in index.labels] if index.is_named else []
    if found and sorted(k for each in found for k in each) == plain and all(found):
        return [each[0] for each in found]
    if all(each in ([], [k]) for k, each in enumerate(found)):
        return plain
    lacking = [name for name, each in zip(index.labels, found, strict=True) if len(each) != 1]
    odd = next((k for k in plain if [k] not in found), 0)
    cause = f"the labels are the classes in another order, but {quoted(labels[odd])} is in doubt."
    raise InputError(
        f"{cause} Wanted once: {some_of(lacking, 8)}.", table.sheet.place(*places[odd])
    )


def _numbers(table: _Table, options: ArrayFile) -> np.ndarray:
    sheet, places = table.sheet, [(row, k) for row in table.rows for k in table.columns]
    cells = [row.cell(k) for row, k in places]
    usual: Decimal = "point" if sheet.separator != ";" else "comma"
    decimal = options.decimal or shown_decimal(cells)
    values = np.array(read_numbers(cells, decimal, usual, lambda i: sheet.place(*places[i])))
    for i in np.flatnonzero(np.isnan(values))[:1]:
        raise InputError("a value is missing here. Write 0 for none.", sheet.place(*places[i]))
    return values.reshape(len(table.rows), -1)
