"""What happened, as tables: a plant's log of its jobs, and the payments that have been made."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.dates import is_date_alone
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.opening_hours import DAY
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import LIMITS, Unreadable
from coopsched.evaluation.instance.validation import Data
from coopsched.files.tables.columns import note_units, read_rows
from coopsched.files.tables.conversion import Conversion
from coopsched.files.tables.findings import Findings, note
from coopsched.files.tables.headings import OWN_MARK, Headings, folded, is_own
from coopsched.files.tables.layout import LOG, PAID, Field
from coopsched.files.tables.rows import check_titles, drop_other_rows
from coopsched.files.tables.sheets import Records, marks_withdrawn, read_records
from coopsched.files.tables.sources import sheets_in
from coopsched.files.tables.values import Habits, date_orders, decimal_marks, read_elapsed


class Entry(NamedTuple):
    """A row of a log or of payments. Its values are not checked yet."""

    values: Data
    locate: Callable[[str], str]
    """Names the place of a key's value, for messages."""


def read_log_table(path: Path, season: ResolvedInstance) -> list[Entry]:
    """Read a log from a CSV file, a folder or a workbook. A day and its time may stand in two columns."""
    records, rows = _read(path, ("log",), LOG, season)
    if absent := [key for key in ("job", "line", "start", "end") if not {key, f"{key}_date"} & records.columns.keys()]:
        raise InputError(*(f"{records.locate()}: no column {key!r}" for key in absent))
    for values, *cells in zip(rows, records.cells("start"), records.cells("end"), strict=True):
        start_day = values.pop("start_date", None)
        end_day = values.pop("end_date", None)
        start = values["start"] = _moment(season, start_day, cells[0], values.get("start"))
        if end_day is None and read_elapsed(cells[1]):  # one day for both times
            end = _moment(season, start_day, cells[1], None)
            if isinstance(start, str) and isinstance(end, str) and end <= start:
                end = (datetime.fromisoformat(end) + timedelta(1)).isoformat()
            values["end"] = end
        else:
            values["end"] = _moment(season, end_day, cells[1], values.get("end"))

    def locate(row: int, key: str) -> str:
        return records.locate(row, key if key in records.columns else f"{key}_date")

    return [Entry(values, partial(locate, row)) for row, values in enumerate(rows)]


def read_paid_table(path: Path, season: ResolvedInstance) -> list[Entry]:
    """Read payments from a CSV file, a folder or a workbook."""
    records, rows = _read(path, ("paid", "payments"), PAID, season)
    if absent := [key for key in PAID if key not in records.columns]:
        raise InputError(*(f"{records.locate()}: no column {key!r}" for key in absent))
    return [Entry(values, partial(records.locate, row)) for row, values in enumerate(rows)]


def _read(
    path: Path, names: tuple[str, ...], fields: Mapping[str, Field], season: ResolvedInstance
) -> tuple[Records, list[Data]]:
    """Read a file's only table, or the one with the first of these names, in the units of a season."""
    instance = season.instance
    assert isinstance(instance, Instance)
    reading = instance.reading
    findings = Findings()
    sheets = sheets_in(path, reading.encoding)
    by_name = {folded(sheet.name): sheet for sheet in sheets}
    sheet = sheets[0] if len(sheets) == 1 else next((by_name[name] for name in names if name in by_name), None)
    records = sheet and read_records(sheet, fields, LIMITS["jobs"], findings)
    if not records:
        raise InputError(f"{path}: the table belongs in a sheet {names[0]}, or in a file of its own")
    _account_for_other_columns(records, findings)
    cells = [cell for key in records.columns if fields[key].kind != "name" for cell in records.cells(key)]
    stated = reading.date_order and dict.fromkeys("./-", frozenset([reading.date_order]))
    start = season.calendar.start if season.calendar else None
    habits = Habits(decimal_marks(cells), stated or date_orders(cells), start, keeps_midnight=True, literal_names=True)
    titles = check_titles(records, findings, habits) + drop_other_rows(records, findings, habits)
    conversion = Conversion(findings)
    conversion.state(instance.time_unit, instance.currency)
    note_units(records, conversion)
    for unit, place in titles:
        conversion.check_title(unit, place)
    rows = read_rows(records, habits, conversion)
    findings.check()
    return records, rows


def _account_for_other_columns(records: Records, findings: Findings) -> None:
    """Refuse an unread column that may be one which the table lacks, and a row that is marked as withdrawn."""
    absent = Headings({key: field for key, field in records.fields.items() if key not in records.columns})
    for at in sorted(records.others)[:200]:
        text = records.heading(at)
        meant = None if is_own(text, ()) else absent.nearest(text)
        if meant and meant != "company":
            advice = f"did you mean {meant!r}? If not, put {OWN_MARK} before its heading"
            findings.refuse(records.locate(None, at), f"unknown column {quote(text)}; {advice}")
        for row, cell in enumerate(() if text.startswith(OWN_MARK) else records.cells_at(at)):
            if marks_withdrawn(cell):
                findings.refuse(records.locate(row, at), f"this row is marked {quote(cell)}; delete it, or the mark")
    if records.others:
        skipped = ", ".join(quote(records.heading(at)) for at in sorted(records.others)[:20])
        note(f"{records.locate()}: these columns are skipped, as they change no amount: {skipped}")
    records.rows = [row for row in records.rows if records.filled(row[1])]


def _moment(season: ResolvedInstance, day: object, cell: object, value: object) -> object:
    """Return a point in time from a column of dates and one of times, of which either may be empty."""
    if (clock := read_elapsed(cell)) is not None and not isinstance(day, Unreadable):
        if not isinstance(day, str) or clock.seconds > DAY:
            return Unreadable("a time of day needs its date, in the same cell or in a column of dates")
        return (datetime.fromisoformat(day[:10]) + timedelta(seconds=clock.seconds)).isoformat()
    if isinstance(day, Unreadable) or value is None:
        value = day
    elif day is not None and not isinstance(value, Unreadable):
        with suppress(ValueError):  # the checks of the instance tell why
            if abs(season.time_of(day) - season.time_of(value)) > 60 * season.second:
                return Unreadable("this and the row's date are different times; delete the column that is out of date")
    if is_date_alone(value) and season.calendar and season.calendar.unit < DAY:
        return Unreadable(f"{quote(value)} needs its time of day too")
    return value
