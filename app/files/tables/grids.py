"""What all kinds of workbooks share: limits, and the way from a sheet's cells to its rows."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.schema import Unreadable
from coopsched.files.tables.findings import note
from coopsched.files.tables.sheets import Merged, Row, column_letter

MOST_UNPACKED = 50_000_000  # bytes
MOST_SWELLING = 100  # times its size that a workbook may unpack to
MOST_TAGS = 4_000_000
MOST_SIDE_TAGS = 300_000  # openpyxl reads styles and shared text whole
MOST_ROWS = 1_048_576
MOST_MERGED = 100_000
MOST_COLUMNS = 2100
UNCALCULATED = Unreadable("this formula has no saved value; open the workbook, and save it again")
Place = tuple[int, int]  # a row from 1, and a column from 0


@dataclass
class Appearance:
    """What a sheet hides and merges. A reader may add to it as it goes."""

    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: dict[int, dict[int, Place]] = field(default_factory=dict)
    """The place of the cell that holds each merged cell's value, by row and column."""
    merged_count: int = 0

    def hide_columns(self, first: int, stop: int) -> None:
        """Note that the columns from `first` up to, but without, `stop` are hidden."""
        self.hidden_columns.update(range(max(0, first), min(stop, MOST_COLUMNS)))

    def merge(self, first: Place, last: Place) -> None:
        """Note that the cells from one corner to the other are merged."""
        columns = range(first[1], min(last[1] + 1, MOST_COLUMNS))
        for row in range(first[0], last[0] + 1):
            if not columns or self.merged_count > MOST_MERGED:
                return
            self.merged.setdefault(row, {}).update(dict.fromkeys(columns, first))
            self.merged_count += len(columns)


def error_cell(text: object) -> Unreadable:
    """Return the fault that stands for a cell with an error, such as `#N/A`."""
    return Unreadable(f"the cell holds the error {text}")


def shown_rows(rows: Iterable[Row], appearance: Appearance, place: str) -> Iterator[Row]:
    """Yield the rows that hold anything, and note what is hidden. A merged cell holds for all its rows and columns."""
    values = dict[Place, object]()
    hidden = list[str]()
    hidden_columns = set[int]()
    with reading(place):
        for number, cells in rows:
            if number > MOST_ROWS:
                raise InputError(f"{place}: it is past the limit of {MOST_ROWS:,} rows")
            if all(cell is None for cell in cells):
                continue
            for at, first in appearance.merged.get(number, {}).items():
                cells += [None] * (at + 1 - len(cells))
                value = values.setdefault(first, cells[at] if first == (number, at) else None)
                cells[at] = Merged(value) if at > first[1] and isinstance(value, str) else value
            while cells and cells[-1] is None:
                cells.pop()
            if number in appearance.hidden_rows:
                hidden.append(str(number))
            if appearance.hidden_columns:
                filled = (at for at, cell in enumerate(cells) if cell is not None)
                hidden_columns.update(appearance.hidden_columns.intersection(filled))
            if cells:
                yield number, cells
    if appearance.hidden:
        note(f"{place}: this sheet is hidden, and is read like the others")
    columns = list(map(column_letter, sorted(hidden_columns)))
    for kind, found in (("or filtered rows", hidden), ("columns", columns)):
        if found:
            listed = ", ".join(found[:10]) + (f" and {len(found) - 10:,} more" if len(found) > 10 else "")
            note(f"{place}: hidden {kind} are read like the others: {listed}. Delete any that should not count")


def check_limits(content: bytes, source: str) -> None:
    """Refuse a zipped workbook that unpacks to too much, or declares XML entities, before any library reads it."""
    with reading(source), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        if size > min(MOST_UNPACKED, max(MOST_SWELLING * len(content), 2_000_000)) or len(parts) > 5000:
            limit = f"{MOST_UNPACKED // 1_000_000} MB, or {MOST_SWELLING} times its own size"
            raise InputError(f"{source}: it unpacks to {size / 1e6:,.0f} MB, past the limit of {limit}; use CSV files")
        cell_tags = other_tags = 0
        for part in parts:
            with archive.open(part) as file:
                text = file.read(part.file_size)
            if b"<!DOCTYPE" in text[:2000] and not part.filename.endswith(".svg"):
                cause = f"{quote(part.filename)} declares its own XML entities"
                raise InputError(f"{source}: not a usual workbook: {cause}")
            if not part.filename.endswith((".xml", ".rels")):
                continue
            if "worksheets/" in part.filename or part.filename == "content.xml":
                cell_tags += text.count(b"<")
            else:
                other_tags += text.count(b"<")
        if cell_tags > MOST_TAGS or other_tags > MOST_SIDE_TAGS:
            raise InputError(f"{source}: it is past the limit of cells, texts and styles; save its tables as CSV files")


@contextmanager
def reading(place: str) -> Iterator[None]:
    """Turn any error within the block into an InputError, as a damaged workbook makes its reader raise almost any."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:80]!r}"
        raise InputError(f"{place}: not a readable workbook ({cause}); save it again, without a password") from None
