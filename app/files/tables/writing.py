"""Tables as the bytes of CSV files and workbooks."""

import csv
import gc
import io
import sys
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from coopsched.evaluation.errors import InputError, TooLargeError
from coopsched.files.tables.escapes import guarded, to_cell

MOST_ROWS, MOST_LETTERS = 1_048_575, 32_767  # Excel's


class Verbatim(str):
    """A cell's text that is escaped already."""


class Page(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    hints: Sequence[str] = ()  # one for each column


def cell_text(cell: str) -> str:
    return str(cell) if isinstance(cell, Verbatim) else to_cell(cell)


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]], digits: int | None = None) -> bytes:
    """Floats keep all their digits, or so many."""
    form = f".{digits}" if digits else ""
    text = io.StringIO()
    writer = csv.writer(text)

    @lru_cache(maxsize=5000, typed=True)  # the names of lines and companies repeat
    def safe(cell: str) -> str:
        return guarded(cell_text(cell))

    writer.writerow(map(safe, header))
    writer.writerows(
        [
            format(cell, form) if isinstance(cell, float) else safe(cell) if isinstance(cell, str) else cell
            for cell in row
        ]
        for row in rows
    )
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def column_widths(page: Page) -> list[int]:
    columns = ([name, *(row[at] for row in page.rows[:100] if at < len(row))] for at, name in enumerate(page.header))
    widths = (
        max(len(text) if isinstance(text, str) else 17 * hasattr(text, "year") for text in texts) for texts in columns
    )
    return [min(110, max(10, width + 2)) for width in widths]


def workbook_bytes(pages: Sequence[Page], place: object) -> bytes:
    """With dates, hints, and the 17th digit of numbers."""
    for page in pages:
        long = any(isinstance(cell, str) and len(cell) > MOST_LETTERS for row in page.rows for cell in row)
        if long or len(page.rows) > MOST_ROWS:
            raise TooLargeError(f"the table {page.name!r} is too large for a workbook; write JSON or a folder")
    hook = sys.unraisablehook
    try:
        try:
            return _saved(pages)
        except OSError as error:  # of openpyxl's temporary files, whose writers fail again as they are collected
            cause, sys.unraisablehook = error.strerror, lambda _: None
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise InputError(f"{place}: cannot be written: {cause}")


def _saved(pages: Sequence[Page]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, content = Workbook(write_only=True), io.BytesIO()
    for page in pages:
        sheet = book.create_sheet(page.name[:31])
        sheet.freeze_panes = "A2"
        for at, width in enumerate(column_widths(page), 1):
            sheet.column_dimensions[get_column_letter(at)].width = width
        header = [_cell(sheet, name) for name in page.header]
        for at, cell in enumerate(header):
            cell.font = Font(bold=True)
            cell.comment = Comment(page.hints[at], "coopsched", 110, 320) if page.hints else None
        sheet.append(header)
        for row in page.rows:
            sheet.append([_cell(sheet, value) for value in row])
    book.save(content)
    return content.getvalue()


def _cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, cell_text(value))
        cell.data_type = "s"  # not a formula, and not an error value
    elif isinstance(value, float | int) and float(f"{value:.16g}") != value:
        cell = WriteOnlyCell(sheet, repr(value))
        cell.data_type = "n"
    else:
        return value
    return cell
