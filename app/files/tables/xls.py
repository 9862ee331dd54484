"""Reading the .xls workbooks of Excel 97 to 2003, by xlrd."""

import io
from collections.abc import Iterator, Mapping
from datetime import timedelta
from functools import partial
from typing import Any

from coopsched.evaluation.errors import quote
from coopsched.files.tables.formats import read_format, shown_number, shown_time
from coopsched.files.tables.grids import Appearance, error_cell, reading, shown_rows
from coopsched.files.tables.layout import Field
from coopsched.files.tables.sheets import Row, Sheet
from coopsched.files.tables.values import whole_if_it_is


def xls_sheets(content: bytes, source: str) -> list[Sheet]:
    """List the sheets of an .xls workbook. `source` names it in messages."""
    import xlrd

    with reading(source):
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    places = {sheet: f"{source}: sheet {quote(sheet.name)}" for sheet in book.sheets()}
    return [Sheet(sheet.name, place, partial(_rows, book, sheet, place), False) for sheet, place in places.items()]


def _rows(book: Any, sheet: Any, place: str, _: Mapping[str, Field]) -> Iterator[Row]:
    appearance = Appearance(bool(sheet.visibility), {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden})
    appearance.hidden_columns.update(column for column, info in sheet.colinfo_map.items() if info.hidden)
    for top, below, left, beyond in sheet.merged_cells:
        appearance.merge((top + 1, left), (below, beyond - 1))
    rows = ((row + 1, [_value(book, cell) for cell in sheet.row(row)]) for row in range(sheet.nrows))
    return shown_rows(rows, appearance, place)


def _value(book: Any, cell: Any) -> object:
    import xlrd

    value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(value, value))
    if isinstance(value, str):
        return value.strip() or None
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    form = read_format(book.format_map[book.xf_list[cell.xf_index].format_key].format_str or "")
    if cell.ctype != xlrd.XL_CELL_DATE:
        return shown_number(whole_if_it_is(value), form.unit, form.percentage)
    time = xlrd.xldate_as_datetime(value, book.datemode)
    is_span = not form.day and time.year < 1905
    return shown_time(timedelta(days=value) if is_span else time, form.fraction_of_second, form.clock)
