"""A table's columns as values: each cell read by its kind, and converted from its unit."""

from typing import Any

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.schema import DAY_ENDS, Unreadable
from coopsched.evaluation.instance.validation import Data
from coopsched.files.tables.cells import NUMERIC, each_once, read_cell
from coopsched.files.tables.conversion import Conversion
from coopsched.files.tables.escapes import ERROR_TEXT
from coopsched.files.tables.findings import AS_WRITTEN
from coopsched.files.tables.formats import Percentage, number_and_unit
from coopsched.files.tables.headings import folded
from coopsched.files.tables.moments import as_date
from coopsched.files.tables.settings import unit_of_cell
from coopsched.files.tables.sheets import Records
from coopsched.files.tables.units import Unit, read_unit
from coopsched.files.tables.values import Habits


def note_units(records: Records, conversion: Conversion) -> None:
    """Tell the conversion of each unit that some number of the table has, and of numbers that have none."""
    for key in (key for key in records.columns if records.fields[key].kind in NUMERIC):
        column = records.fields[key]
        heading = records.units[key]
        first_rows = dict[str, int]()
        for row, cell in enumerate(records.cells(key)):
            if cell is not None and cell not in column.words:
                first_rows.setdefault(unit_of_cell(cell, heading), row)
        if first_rows and heading not in first_rows and read_unit(heading) is None:
            first_rows[heading] = 0
        for unit, row in first_rows.items():
            conversion.note(unit, column, records.locate(None if unit == heading else row, key))


def read_rows(records: Records, habits: Habits, conversion: Conversion) -> list[Data]:
    """Each row's values by their keys, without those of empty cells."""
    rows: list[Data] = [{} for _ in records.rows]
    for key in records.columns:
        for row, value in zip(rows, _values(records, key, habits, conversion), strict=True):
            if value is not None:
                row[key] = value
    return rows


def _values(records: Records, key: str, habits: Habits, conversion: Conversion) -> list[Any]:
    column = records.fields[key]
    heading = records.units[key]
    cells = records.cells(key)
    if column.kind not in NUMERIC:
        return [_unless_error(cell, records, habits) or read_cell(cell, column.kind, habits) for cell in cells]
    unit = read_unit(heading) or Unit()
    as_stored = conversion.findings.stored_format_1
    if column.kind == "moment" and unit.seconds is None:
        place = records.locate(None, key)
        cells = each_once(lambda cell: as_date(cell, habits.start, conversion.seconds, place, as_stored), cells)
    # Format 1 wrote midnight as a date, and its migration gives that a time.
    habits = habits._replace(keeps_midnight=(habits.keeps_midnight or key in DAY_ENDS) and not as_stored)

    def value_of(cell: object) -> Any:
        if column.words and isinstance(cell, str) and folded(cell) in column.words:
            return folded(cell)
        value = read_cell(cell, column.kind, habits, unit.percent)
        return conversion.converted(value, unit_of_cell(cell, heading), column)

    values = each_once(value_of, cells)
    if unit.percent:
        _check_per_cent(records, key, values, conversion)
    return values


def _unless_error(cell: object, records: Records, habits: Habits) -> Unreadable | None:
    """Return a fault if a CSV cell holds a spreadsheet's error, which in text looks like a name."""
    if records.is_text and isinstance(cell, str) and not habits.errors_are_names and ERROR_TEXT.fullmatch(cell):
        return Unreadable(f"the cell holds the error {cell}; {AS_WRITTEN}")
    return None


def _check_per_cent(records: Records, key: str, values: list[Any], conversion: Conversion) -> None:
    """Refuse 0.95 under a heading in per cent, as it is more likely a share than a loss of over 99%."""
    for row, (cell, value) in enumerate(zip(records.cells(key), values, strict=True)):
        shown = isinstance(cell, Percentage) or number_and_unit(cell)[1]
        if not shown and isinstance(value, float) and 0 < value <= 0.01:
            cause = f"under this heading, {quote(cell)} could be {100 * value:g}% or {10_000 * value:g}%"
            conversion.findings.refuse(records.locate(row, key), f"{cause}; write it with a per cent sign")
            return
