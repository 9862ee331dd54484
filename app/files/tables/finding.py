"""Which sheet or file holds which table."""

from collections.abc import Iterable
from pathlib import Path

from coopsched.evaluation.errors import InputError, quote
from coopsched.files.tables import delimited
from coopsched.files.tables.headings import folded, misspelt
from coopsched.files.tables.layout import ADDED_TABLES, NOTES, TABLES
from coopsched.files.tables.ods import ods_sheets
from coopsched.files.tables.sheets import Sheet, warn
from coopsched.files.tables.xls import xls_sheets
from coopsched.files.tables.xlsx import xlsx_sheets
from coopsched.files.text import read_bytes

_WORKBOOKS = {".xlsx": xlsx_sheets, ".xlsm": xlsx_sheets, ".xls": xls_sheets, ".ods": ods_sheets}
_UNREAD = (".xlsb", ".numbers", ".fods")


def holds_tables(path: Path) -> bool:
    if path.suffix.lower() in _UNREAD:
        raise InputError(f"{path}: this kind of workbook is not read; save it as .xlsx or CSV")
    return path.is_dir() or path.suffix.lower() in (*delimited.SUFFIXES, *_WORKBOOKS)


def sheets_in(path: Path, encoding: str | None = None) -> list[Sheet]:
    if path.is_dir():
        return [delimited.text_sheet(file, encoding) for file in _table_files(path)]
    if (read := _WORKBOOKS.get(path.suffix.lower())) is None:
        return [delimited.text_sheet(path, encoding)]
    content = read_bytes(path)
    if content.startswith(b"PK"):  # a workbook often bears the wrong ending
        read = ods_sheets if b"opendocument.spreadsheet" in content[:200] or read is ods_sheets else xlsx_sheets
    return (xls_sheets if content.startswith(b"\xd0\xcf\x11\xe0") else read)(content, str(path))


def _table_files(folder: Path) -> list[Path]:
    """A table under another ending must not give way to its defaults unnoticed."""
    files = sorted(file for file in folder.glob("*") if not file.name.startswith((".", "~")))
    chosen = [file for file in files if file.suffix.lower() in delimited.SUFFIXES]
    tables = {file: folded(delimited.table_name(file)).removesuffix("s") for file in files}
    wanted = {name.removesuffix("s") for name in TABLES} - {tables[file] for file in chosen}
    for file in (file for file in files if tables[file] in wanted and file.is_file()):
        if file.suffix.lower() in (".txt", ".tab", ""):
            chosen.append(file)
        elif file.suffix.lower() in (*_WORKBOOKS, *_UNREAD):
            raise InputError(f"{file}: a folder's tables must be CSV files; save it as one, or put all in one workbook")
        else:
            warn(f"{file} bears the name of a table, but is no CSV file, and is skipped.")
    return chosen


def by_table(sheets: list[Sheet], tables: Iterable[str], faults: list[str]) -> dict[str, Sheet]:
    """A singular does as well as a plural."""
    known, found = {name.removesuffix("s"): name for name in tables}, dict[str, Sheet]()
    for sheet in sheets:
        table = known.get(folded(sheet.name).removesuffix("s"))
        if table in found:
            faults.append(f"{sheet.place}: the table {table!r} stands twice: also in {quote(found[table].name)}")
        elif table is not None:
            found[table] = sheet
        elif meant := misspelt(sheet.name, [name for name in known.values() if name not in ADDED_TABLES]):
            faults.append(f"{sheet.place}: unknown table; did you mean {meant!r}? If not, rename it")
        elif folded(sheet.name) not in NOTES:
            meant = misspelt(sheet.name, ADDED_TABLES)
            warn(
                f"{sheet.place}: this table is not known, and is skipped."
                + (f" Did you mean {meant!r}?" if meant else "")
            )
    return found
