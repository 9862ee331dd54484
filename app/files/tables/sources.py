"""Finding which sheet or file holds which table. Any other must surely be none of them."""

from pathlib import Path

from coopsched.evaluation.errors import InputError, quote
from coopsched.files.tables import delimited
from coopsched.files.tables.findings import Findings, note
from coopsched.files.tables.headings import OWN_MARK, folded, is_own, misspelt
from coopsched.files.tables.layout import TABLES
from coopsched.files.tables.ods import ods_sheets
from coopsched.files.tables.sheets import Sheet
from coopsched.files.tables.xls import xls_sheets
from coopsched.files.tables.xlsx import xlsx_sheets
from coopsched.files.text import read_bytes
from coopsched.files.written import files_of_report

_WORKBOOKS = {".xlsx": xlsx_sheets, ".xlsm": xlsx_sheets, ".xls": xls_sheets, ".ods": ods_sheets}
_UNREAD = (".xlsb", ".numbers", ".fods")
_BESIDE = ("log", "paid")  # tables that other arguments read, and that may lie in the season's file
_NAMES = {name.removesuffix("s"): name for name in TABLES} | {"lot": "jobs", "changeover": "setups"}


def holds_tables(path: Path) -> bool:
    """Whether a path is a folder, a CSV file or a workbook. A kind of workbook that is not read is refused."""
    if path.suffix.lower() in _UNREAD:
        raise InputError(f"{path}: this kind of workbook is not read; save it as .xlsx or CSV")
    return path.is_dir() or path.suffix.lower() in (*delimited.SUFFIXES, *_WORKBOOKS)


def sheets_in(path: Path, encoding: str | None = None) -> list[Sheet]:
    """List the sheets of a workbook, the tables of a folder, or a single CSV file as one sheet."""
    if path.is_dir():
        return [delimited.text_sheet(file, encoding) for file in _table_files(path)]
    if (read := _WORKBOOKS.get(path.suffix.lower())) is None:
        return [delimited.text_sheet(path, encoding)]
    content = read_bytes(path)
    if content.startswith(b"PK"):  # a workbook often bears the wrong ending
        read = ods_sheets if b"opendocument.spreadsheet" in content[:200] or read is ods_sheets else xlsx_sheets
    return (xls_sheets if content.startswith(b"\xd0\xcf\x11\xe0") else read)(content, str(path))


def table_named(name: str) -> str | None:
    """The table that a sheet or a file of this name holds. A singular does as well as a plural."""
    return None if name.startswith(OWN_MARK) else _NAMES.get(folded(name).removesuffix("s"))


def _table_files(folder: Path) -> list[Path]:
    """The files that hold text tables. A table in a file of another kind must not give way to its defaults."""
    files = sorted(file for file in folder.glob("*") if file.is_file() and not file.name.startswith((".", "~")))
    chosen = [file for file in files if file.suffix.lower() in delimited.SUFFIXES]
    present = {table_named(delimited.table_name(file)) for file in chosen}
    for file in (file for file in files if file not in chosen):
        name = delimited.table_name(file)
        if (table := table_named(name)) in present or not (table or folded(name).startswith(tuple(TABLES))):
            continue  # the source of a CSV file, or no table at all
        if file.suffix.lower() in (".txt", ".tab", ""):
            chosen.append(file)
        elif table or file.suffix.lower() in (*_WORKBOOKS, *_UNREAD):
            raise InputError(f"{file}: a folder's tables must be CSV files; save it as one, or move it away")
    report = files_of_report(folder)
    return [file for file in chosen if file.name not in report or table_named(file.stem)]


def by_table(sheets: list[Sheet], findings: Findings) -> tuple[dict[str, Sheet], list[Sheet]]:
    """The sheets of the known tables, and the others. A single one holds the jobs, whatever its name."""
    if len(sheets) == 1:
        return {"jobs": sheets[0]}, []
    found = dict[str, Sheet]()
    others = []
    for sheet in sheets:
        table = table_named(sheet.name)
        if table is None:
            others.append(sheet)
        elif table in found:
            findings.refuse(sheet.place, f"the table {table!r} stands twice: also in {quote(found[table].name)}")
        else:
            found[table] = sheet
    return found, others


def account_for_other_tables(sheets: list[Sheet], findings: Findings) -> None:
    """Refuse each unread table, unless it is empty, holds remarks, a plan or a log, or is marked as the user's own."""
    for sheet in sheets:
        if folded(sheet.name) == "help":  # the template's own
            continue
        if (
            is_own(sheet.name, findings.ignored)
            or folded(sheet.name).startswith("plan")
            or folded(sheet.name) in _BESIDE
        ):
            note(f"{sheet.place}: this table is skipped")
        elif next(sheet.rows(TABLES["jobs"]), None) is not None:
            meant = misspelt(sheet.name, TABLES) or next((name for name in TABLES if name in folded(sheet.name)), None)
            advice = f"if it holds {meant}, put them all in {meant!r}" if meant else f"use {', '.join(TABLES)}"
            way_out = f"If it cannot change the answer, put {OWN_MARK} before its name, or use --set ignore=..."
            findings.refuse(sheet.place, f"unknown table {quote(sheet.name)}; {advice}. {way_out}")
