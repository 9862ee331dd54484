"""CSV files: any usual separator and encoding."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote
from coopsched.files.tables.escapes import unguarded
from coopsched.files.tables.findings import note
from coopsched.files.tables.headings import Headings
from coopsched.files.tables.layout import Field
from coopsched.files.tables.sheets import TITLE_ROWS, Row, Sheet
from coopsched.files.text import BYTE_ORDER_MARKS, read_bytes

SUFFIXES = (".csv", ".tsv")
MOST_SEPARATORS = 15_000_000
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Small files are guessed well only among few. The Turkish page holds nearly all of the Western one.
_CODE_PAGES = ("cp1254", "cp1251")
_GUESSING: dict[str, Any] = {"include_encodings": [*_UNICODE, *_CODE_PAGES], "no_match_encoding": _CODE_PAGES[-1]}
_SEPARATORS = ",;\t|"


def table_name(path: Path) -> str:
    """Return a file's name without its ending, or the second ending that people add where Windows hides the first."""
    return re.sub(r"(?i)\.(csv|tsv|txt)$", "", path.stem)


def text_sheet(path: Path, encoding: str | None) -> Sheet:
    """Return a CSV file as a sheet. It is read only when its rows are asked for."""
    return Sheet(table_name(path), str(path), partial(_rows, path, encoding), is_text=True)


def _decoded(path: Path, encoding: str | None) -> str:
    """Return a file's text, by its byte order mark, or else by the stated encoding, or else by a guess."""
    import chardet

    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook, not CSV text; save it as CSV, or name it .xlsx")
    stated = None if content.startswith(BYTE_ORDER_MARKS) else encoding
    name = stated or chardet.detect(content, max_bytes=len(content) + 1, **_GUESSING)["encoding"]
    try:
        text = content.decode(name or "utf-8")
    except (LookupError, ValueError):
        cause = f"is not in the encoding {quote(stated)}" if stated else "has an encoding that is not known"
        raise InputError(f"{path}: the text {cause}; save it as CSV UTF-8, or give the setting encoding") from None
    if not stated and (page := codecs.lookup(name or "utf-8").name) in _CODE_PAGES:
        note(f"{path} is read as {page}. If names look wrong, use --set encoding=..., or save it as UTF-8")
    return text


def _rows(path: Path, encoding: str | None, columns: Mapping[str, Field]) -> Iterator[Row]:
    text = _decoded(path, encoding).lstrip("\ufeff").rstrip("\x1a\0")
    headings = Headings(columns)

    def fit(separator: str) -> tuple[int, int]:
        with suppress(csv.Error):
            every = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=separator)
            rows = islice(filter(any, every), TITLE_ROWS)
            # A title alone in its row may be a heading's word, whatever the separator.
            return max(((headings.count(row), len(row)) for row in rows if len(row) > 1), default=(0, 0))
        return 0, 0

    separator = max(_SEPARATORS, key=fit)
    if text.count(separator) + text.count("\n") + text.count("\r") > MOST_SEPARATORS:
        raise InputError(f"{path}: the table is past the limit of {MOST_SEPARATORS:,} cells")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    number = 0
    line = 0
    try:
        for number, texts in enumerate(reader, 1):
            spans_lines = reader.line_num - line > 1
            if spans_lines and any(0 < 2 * cell.count("\n") < cell.count(separator) for cell in texts):
                raise InputError(f"{path}, row {number}: a quotation mark opens here and swallows the rows below")
            line = reader.line_num
            cells: list[object] = [unguarded(cell.strip()) or None for cell in texts]
            while cells and cells[-1] is None:
                cells.pop()
            if cells:
                yield number, cells
    except csv.Error as error:
        raise InputError(f"{path}, row {number + 1}: not valid CSV: {error}") from None
