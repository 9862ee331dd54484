"""The steps that read a file or a folder of tables as a checked instance."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError
from coopsched.evaluation.instance.dates import read_iso
from coopsched.evaluation.instance.records import Instance, build_instance
from coopsched.evaluation.instance.schema import LIMITS
from coopsched.files.tables import settings
from coopsched.files.tables.assembly import Assembly
from coopsched.files.tables.cells import NUMERIC, read_cell
from coopsched.files.tables.columns import note_units, read_rows
from coopsched.files.tables.findings import Findings, note
from coopsched.files.tables.layout import JOBS, MOST_TABLE_ROWS, TABLES
from coopsched.files.tables.matrices import Matrix, as_matrix
from coopsched.files.tables.rows import check_titles, drop_other_rows
from coopsched.files.tables.sheets import Records, Sheet, account_for_other_columns, read_records
from coopsched.files.tables.sources import account_for_other_tables, by_table, sheets_in, table_named
from coopsched.files.tables.values import Habits, date_orders, decimal_marks

_MOST_ROWS = {"jobs": LIMITS["jobs"], "lines": LIMITS["lines"], "settings": 1000, "closures": LIMITS["closures"]}
_FIRST_HEADER = list(JOBS)[:11]  # under this header, format 1 has a name such as #N/A without quotes


def read_tables(path: Path, options: Mapping[str, Any]) -> tuple[Instance, Mapping[str, settings.Given]]:
    """Read an instance from its tables, and return it with the settings that were given."""
    chosen = settings.from_options(options)
    findings = Findings()
    findings.ignored = settings.ignored(chosen)
    encoding = settings.word(chosen, "encoding")
    found, others = by_table(sheets_in(path, encoding), findings)
    given, titles = _read_settings(found.pop("settings", None), findings)
    if encoding is None and "encoding" in given:
        return read_tables(path, {**options, "encoding": given["encoding"].cell})
    given |= chosen
    findings.ignored |= settings.ignored(given)
    findings.stored_format_1 = "format" in given and read_cell(given["format"].cell, "number", Habits()) == 1
    account_for_other_tables(others, findings)
    _check_beside(path, findings)
    tables = {name: records for name, sheet in found.items() if (records := _read_table(name, sheet, findings))}
    if "jobs" not in tables or not tables["jobs"].rows:
        findings.check(f"{path}: there are no jobs; they belong in a sheet jobs or a file jobs.csv")
    habits = _habits(tables, given, findings)
    for name, records in tables.items():
        titles += check_titles(records, findings, habits[name])
        if not isinstance(records, Matrix):
            titles += drop_other_rows(records, findings, habits[name])
    has_shifts = "lines" in tables and any(tables["lines"].cells("opening_hours"))
    conversion = settings.conversion_of(given, findings, has_shifts, {})
    for records in tables.values():
        note_units(records, conversion)
    conversion.settle()
    for unit, place in titles:
        conversion.check_title(unit, place)
    rows = {name: read_rows(records, habits[name], conversion) for name, records in tables.items()}
    assembly = Assembly(path, tables, given, findings)
    data = assembly.data(settings.read_settings(given, habits["jobs"], conversion), rows)
    try:
        instance = build_instance(data, assembly.locate)
    except InputError as error:
        raise InputError(*dict.fromkeys([*findings.faults, *error.faults])) from None
    findings.check()
    return instance, given


def _read_settings(sheet: Sheet | None, findings: Findings) -> tuple[dict[str, settings.Given], list[tuple[str, str]]]:
    """The settings of their table, and the units that its titles name."""
    records = sheet and read_records(sheet, settings.COLUMNS, _MOST_ROWS["settings"], findings)
    if not records:
        return {}, []
    account_for_other_columns(records, findings)
    return settings.from_table(records, findings), check_titles(records, findings, Habits())


def _read_table(name: str, sheet: Sheet, findings: Findings) -> Records | None:
    if name == "setups":
        matrix, sheet = as_matrix(sheet, findings)
        if matrix is not None:
            return matrix
    records = read_records(sheet, TABLES[name], _MOST_ROWS.get(name, MOST_TABLE_ROWS), findings)
    if records:
        account_for_other_columns(records, findings)
    return records


def _check_beside(path: Path, findings: Findings) -> None:
    """Refuse or note a file that has other tables beside it, as one file of a folder is seldom meant alone."""
    beside = [name for name in TABLES if name != "jobs" and path.with_name(f"{name}{path.suffix}").is_file()]
    if path.is_file() and beside and table_named(path.stem) == "jobs":
        cause = f"{beside[0]}{path.suffix} lies beside it; name their folder to read both, or move this file away"
        findings.refuse(str(path), cause)
    elif path.is_file() and beside:
        note(f"Only {path} is read, and not the tables beside it")


def _habits(tables: dict[str, Records], given: dict[str, settings.Given], findings: Findings) -> dict[str, Habits]:
    """How each table writes its cells. Each has its own decimal mark, and all have one order of dates."""
    start_cell = given["season_start"].cell if "season_start" in given else None
    moments = [start_cell]
    for records in tables.values():
        for key in (key for key in records.columns if records.fields[key].kind == "moment"):
            moments += [records.units[key], *records.cells(key)]
    stated = settings.stated(given, "date_order")
    shown = date_orders(moments)
    common = Habits(
        orders=dict.fromkeys("./-", stated) if stated else shown,
        literal_names=findings.stored_format_1,
        errors_are_names=findings.stored_format_1 and tables["jobs"].header[1] == _FIRST_HEADER,
    )
    start: datetime | None = None
    with suppress(ValueError, OverflowError):  # the validator tells what is wrong with it
        start = read_iso(str(read_cell(start_cell, "date", common)))
    habits = {}
    for name, records in tables.items():
        keys = [key for key in records.columns if records.fields[key].kind in NUMERIC]
        numeric = (cell for key in keys for cell in records.cells(key))
        habits[name] = common._replace(start=start, marks=settings.stated(given, "decimal") or decimal_marks(numeric))
    return habits
