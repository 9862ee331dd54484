"""A sheet's rows, and the table within them."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice

from coopsched.evaluation.errors import InputError, InputWarning, quote
from coopsched.files.tables.headings import folded, misspelt, resembled, spellings, unit_of
from coopsched.files.tables.layout import NOTES, Field

Row = tuple[int, list[object]]  # its number, and its cells; an empty cell is None
TITLE_ROWS = 30
MOST_CELLS = 13_000_000
_DEADLINE = "For a hard deadline, past which a job is not run, use the heading latest_end."


class Merged(str):
    """The text of a cell further left, with which this one is merged. It is no heading."""


@dataclass(frozen=True)
class Sheet:
    name: str
    place: str
    rows: Callable[[Mapping[str, Field]], Iterator[Row]]  # those that hold anything; the columns help to split text
    is_text: bool


def column_letter(at: int) -> str:
    return (column_letter(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def recognised(cells: list[object] | list[str], known: Mapping[str, str]) -> int:
    return len({known.get(folded(cell)) for cell in cells[:200] if isinstance(cell, str)} - {None})


@dataclass
class Records:
    """The rows under a header."""

    place: str
    header: Row
    columns: dict[str, int] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    is_text: bool = False

    def cells(self, key: str) -> list[object]:
        return self.cells_at(self.columns.get(key))

    def cells_at(self, at: int | None) -> list[object]:
        return [cells[at] if at is not None and at < len(cells) else None for _, cells in self.rows]

    def unit(self, key: str) -> str:
        return unit_of(str(self.header[1][self.columns[key]])) if key in self.columns else ""

    def drop(self, key: str) -> None:
        """A column, and the rows that hold nothing else."""
        del self.columns[key]
        self.rows = [row for row in self.rows if _holds_any(row[1], self.columns.values())]

    def locate(self, row: int | None = None, key: str | int | None = None) -> str:
        """Without a row, the header."""
        place = f"{self.place}, row {(self.header if row is None else self.rows[row])[0]}"
        at = key if isinstance(key, int) else self.columns.get(key or "")
        if at is None:
            return place if key is None else f"{place}, {key} (it has no column)"
        return f"{place}, column {column_letter(at)}" + (f" ({key})" if isinstance(key, str) else "")


def _holds_any(cells: list[object], columns: Iterable[int]) -> bool:
    return any(at < len(cells) and cells[at] is not None for at in columns)


def read_records(
    sheet: Sheet, columns: Mapping[str, Field], most: int, faults: list[str], others_matter: bool = True
) -> Records | None:
    """None for an empty sheet. Unless `others_matter`, columns that are not known are the caller's concern."""
    rows, known = sheet.rows(columns), spellings(columns)
    head = list(islice(rows, TITLE_ROWS))
    if not head:
        return None
    scores = [recognised(cells, known) for _, cells in head]
    if not max(scores):
        number, cells = max(head, key=lambda row: len(row[1]))
        seen = ", ".join(quote(cell) for cell in cells[:8] if cell is not None)
        cause = f"none of the headings {seen} is known; use these: {', '.join(columns)}"
        raise InputError(*faults, f"{sheet.place}, row {number}: {cause}")
    # A title or a row of data may hold a heading or two as well.
    at = next((at for at, score in enumerate(scores) if score >= min(max(scores), 3)), 0)
    records, size = Records(sheet.place, head[at], is_text=sheet.is_text), 0
    _match_header(records, columns, faults, others_matter)
    headings, used = records.header[1], list(records.columns.values())
    for number, cells in chain(head[at + 1 :], rows):
        if sheet.is_text and len(cells) > len(headings):
            cause = "it has more cells than the header; a number or name with the separator in it needs quotes"
            faults.append(f"{sheet.place}, row {number}, column {column_letter(len(cells) - 1)}: {cause}")
        elif cells != headings and _holds_any(cells, used):
            records.rows.append((number, cells))
        size += len(cells)
        if len(records.rows) + len(faults) > most + TITLE_ROWS or size > MOST_CELLS:
            limit = f"{most:,} rows" if size <= MOST_CELLS else f"{MOST_CELLS:,} cells"
            raise InputError(*faults[:20], f"{sheet.place}, row {number}: the table is past the limit of {limit}")
    return records


def _match_header(records: Records, columns: Mapping[str, Field], faults: list[str], others_matter: bool) -> None:
    known = spellings(columns)
    words = ["" if isinstance(cell, Merged) else folded(str(cell or "")) for cell in records.header[1][:2100]]
    proper = {folded(key): key for key in columns if folded(key) in words}
    first = {key: column for key, column in columns.items() if not column.added}
    for at, (word, cell) in enumerate(zip(words, records.header[1], strict=False)):
        key, place = known.get(word), records.locate(None, at)
        if key in proper.values() and word not in proper:
            key = None  # another word for a column that is there
        if key in records.columns:
            faults.append(f"{place}: {quote(cell)} stands twice: also in column {column_letter(records.columns[key])}")
        elif key is not None:
            records.columns[key] = at
            if word == "deadline":
                warn(f"{place}: {quote(cell)} is read as due, after which a job pays the penalty. {_DEADLINE}")
        elif not word or word in NOTES or not others_matter:
            continue
        elif meant := misspelt(word, [*first, *(name for one in first.values() for name in one.also if len(name) > 7)]):
            cause = f"unknown column {quote(cell)}; did you mean {meant!r}? If not, rename it"
            if word in known:
                cause = f"{quote(cell)} and {known[word]!r} both mean {known[word]}; rename or remove one"
            faults.append(f"{place}: {cause}" + (f". {_DEADLINE}" if meant == "deadline" else ""))
        elif at < 200:
            hint = f" {_DEADLINE}" if word == "deadline" and word in known else resembled(word, columns)
            warn(f"{place}: the column {quote(cell)} is not known, and is skipped.{hint}")
