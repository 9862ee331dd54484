"""Tables as the bytes of CSV files and workbooks."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from coopsched.evaluation.errors import TooLargeError
from coopsched.files.tables.escapes import guarded, to_cell

MOST_ROWS = 1_048_575  # that Excel takes under a header
MOST_LETTERS = 32_767  # that Excel takes in a cell
DIGITS = 12  # of a report's numbers: without the noise of floating point. result.json keeps every digit


class Verbatim(str):
    """A cell's text that is escaped already."""


class Page(NamedTuple):
    """A table to be written, as a CSV file or as a sheet."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    hints: Sequence[str] = ()
    """A comment on each column's heading, for a workbook."""


def _cell_text(cell: str) -> str:
    return str(cell) if isinstance(cell, Verbatim) else to_cell(cell)


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]], digits: int | None = None) -> bytes:
    """Return a table as a CSV file. Floats keep all their digits, or the given number of them."""
    form = f".{digits}" if digits else ""
    text = io.StringIO()
    writer = csv.writer(text)

    @lru_cache(maxsize=5000, typed=True)  # the names of lines and companies repeat
    def safe(cell: str) -> str:
        return guarded(_cell_text(cell))

    def written(cell: object) -> object:
        if isinstance(cell, float):
            return format(cell, form)
        return safe(cell) if isinstance(cell, str) else cell

    writer.writerow(map(safe, header))
    writer.writerows(map(written, row) for row in rows)
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _column_width(page: Page, at: int) -> int:
    """Return how many letters wide a column should be, judged by its heading and first rows."""
    cells = [page.header[at], *(row[at] for row in page.rows[:100] if at < len(row))]
    width = max(len(cell) for cell in cells if isinstance(cell, str))
    if any(isinstance(cell, date) for cell in cells):
        width = max(width, 17)
    return min(110, max(10, width + 2))


class _AllDigits(float):
    """A float that is formatted with the 17 digits that it needs, where XlsxWriter would give it 16."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def check_workbook_size(pages: Sequence[Page]) -> None:
    """Refuse tables of which a workbook would lose something."""
    for page in pages:
        long = any(isinstance(cell, str) and len(cell) > MOST_LETTERS for row in page.rows for cell in row)
        if long or len(page.rows) > MOST_ROWS:
            raise TooLargeError(f"the table {page.name!r} is too large for a workbook; write JSON or a folder")


def workbook_bytes(pages: Sequence[Page], digits: int | None = None) -> bytes:
    """Return tables as an .xlsx workbook. Floats keep all their digits, or the given number of them."""
    from xlsxwriter import Workbook

    @lru_cache(maxsize=5000, typed=True)
    def text(value: str) -> str:
        return _cell_text(value) if len(value) <= MOST_LETTERS else "too long: see the CSV file"

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "default_date_format": "yyyy-mm-dd h:mm:ss"}) as book:
        bold = book.add_format({"bold": True})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        for page in pages:
            sheet = book.add_worksheet(page.name[:31])
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(page.header):
                sheet.set_column(column, column, _column_width(page, column))
                sheet.write_string(0, column, text(name), bold)
            for column, hint in enumerate(page.hints):
                sheet.write_comment(0, column, hint, {"author": "coopsched", "width": 320, "height": 110})
            for row, cells in enumerate(page.rows[:MOST_ROWS], 1):
                for column, cell in enumerate(cells):
                    if isinstance(cell, bool | datetime):
                        sheet.write(row, column, cell)
                    elif isinstance(cell, date):
                        sheet.write_datetime(row, column, cell, day)
                    elif isinstance(cell, int | float) and math.isfinite(cell):
                        sheet.write_number(row, column, float(f"{cell:.{digits}g}") if digits else _AllDigits(cell))
                    elif cell is not None:
                        sheet.write_string(row, column, text(cell if isinstance(cell, str) else str(cell)))
    return content.getvalue()
