"""Setups as a matrix, with a row for each family before and a column for each family after."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice

from coopsched.evaluation.instance.names import caseless
from coopsched.files.tables.headings import spellings, unit_of
from coopsched.files.tables.layout import Field
from coopsched.files.tables.sheets import TITLE_ROWS, Row, Sheet, recognised, warn


def with_corner(sheet: Sheet) -> Sheet:
    """The corner of a matrix is often empty, or holds a word of the user's own."""
    return replace(sheet, rows=partial(_rows, sheet))


def _rows(sheet: Sheet, columns: Mapping[str, Field]) -> Iterator[Row]:
    rows = sheet.rows(columns)
    head = list(islice(rows, TITLE_ROWS))
    if not any(recognised(cells, spellings(columns)) for _, cells in head):
        for at, (_, cells) in enumerate(head[:-1]):
            corner = next(column for column, cell in enumerate(head[at + 1][1]) if cell is not None)
            befores = {caseless(str(row[corner])) for _, row in head[at + 1 :] if len(row) > corner and row[corner]}
            if any(caseless(str(cell)) in befores for cell in cells[corner + 1 :]):
                cells[corner] = f"from ({unit_of(str(cells[corner] or ''))})"
                warn(f"{sheet.place}: the matrix's rows are taken as the family before, its columns as the one after.")
                break
    yield from head
    yield from rows
