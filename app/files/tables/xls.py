"""Reading the .xls workbooks of Excel 97 to 2003, by xlrd."""

import io
import re
from collections.abc import Iterator, Mapping
from datetime import timedelta
from functools import partial
from typing import Any

from coopsched.evaluation.errors import quote
from coopsched.files.tables.grids import Layout, Percentage, error_cell, reading, shown_rows
from coopsched.files.tables.layout import Field
from coopsched.files.tables.sheets import Row, Sheet
from coopsched.files.tables.values import whole_if_it_is


def xls_sheets(content: bytes, source: str) -> list[Sheet]:
    import xlrd

    with reading(source):
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    places = {sheet: f"{source}: sheet {quote(sheet.name)}" for sheet in book.sheets()}
    return [Sheet(sheet.name, place, partial(_rows, book, sheet, place), False) for sheet, place in places.items()]


def _rows(book: Any, sheet: Any, place: str, _: Mapping[str, Field]) -> Iterator[Row]:
    layout = Layout(bool(sheet.visibility), {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden})
    layout.hidden_columns.update(column for column, info in sheet.colinfo_map.items() if info.hidden)
    for top, below, left, beyond in sheet.merged_cells:
        layout.merge((top + 1, left), (below, beyond - 1))
    rows = ((row + 1, [_value(book, cell) for cell in sheet.row(row)]) for row in range(sheet.nrows))
    return shown_rows(rows, layout, place)


def _value(book: Any, cell: Any) -> object:
    import xlrd

    value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(value, value))
    if isinstance(value, str):
        return value.strip() or None
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    form = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or "d"
    if cell.ctype == xlrd.XL_CELL_DATE:
        is_date = re.search("[dy]", form.lower())
        return xlrd.xldate_as_datetime(value, book.datemode) if is_date else timedelta(seconds=round(value * 86400, 3))
    return Percentage(value) if "%" in form else whole_if_it_is(value)
