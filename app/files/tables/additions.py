"""Columns and tables that came after the first release. A stored file that uses their headings for notes must open."""

from collections.abc import Collection
from contextlib import suppress
from itertools import islice

from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance.opening_hours import read_opening_hours
from coopsched.evaluation.instance.schema import Unreadable
from coopsched.files.tables.cells import Spelling, read_cell
from coopsched.files.tables.headings import spellings
from coopsched.files.tables.layout import TABLES
from coopsched.files.tables.sheets import TITLE_ROWS, Records, Sheet, recognised, warn


def has_its_headings(sheet: Sheet, table: str) -> bool:
    """Whether a sheet is that added table, and not a user's own of the same name."""
    columns, scores = TABLES[table], []
    with suppress(InputError):  # a damaged table that has its headings is refused when it is read
        for _, cells in islice(sheet.rows(columns), TITLE_ROWS):
            scores.append(recognised(cells, spellings(columns)))
    if len(columns) not in scores and scores:
        warn(f"{sheet.place}: this table is skipped, as it lacks some of the headings {', '.join(columns)}.")
    return len(columns) in scores


def holds_notes(
    records: Records,
    table: str,
    keys: Collection[str],
    marks: set[str],
    orders: set[str],
    lines: Spelling | None = None,
) -> bool:
    """Whether some columns hold cells, of which none can be read. A warning then says that they are skipped.

    With `lines`, a name can be read only if it is one of them.
    """
    first = None
    for key in keys:
        for row, cell in enumerate(records.cells(key)):
            if cell is not None:
                kind = TABLES[table][key].kind
                if (cause := _fault(read_cell(cell, kind, marks, orders), kind, lines)) is None:
                    return False
                first = first or f"{records.locate(row, key)}: {cause}"
    if first:
        what = f"column {quote(*keys)}" if len(keys) == 1 else f"table {quote(table)}"
        outcome = " and every line is always open" * ("opening_hours" in keys)
        warn(f"{first}. No cell of the {what} can be read, so it is skipped{outcome}.")
    return first is not None


def _fault(value: object, kind: str, lines: Spelling | None) -> str | None:
    if isinstance(value, Unreadable):
        return None if value.ambiguous else value.cause  # that is no note, and gets its error
    if isinstance(value, bool):
        return f"cannot be {value}"
    if kind == "name" and lines is not None and not lines.knows(str(value)):
        return unknown("line", value, lines.known)
    if kind == "hours":
        try:
            read_opening_hours(str(value))
        except ValueError as error:
            return str(error)
    return None
