"""A sheet's rows, and the table within them: its header, its units, and which of its columns are read."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice

from coopsched.evaluation.errors import quote
from coopsched.files.tables.findings import Findings, note
from coopsched.files.tables.headings import OWN_MARK, Headings, folded, is_own
from coopsched.files.tables.layout import REMARKS, Field
from coopsched.files.tables.units import Unit, read_unit

Row = tuple[int, list[object]]  # its number, and its cells; an empty cell is None
TITLE_ROWS = 30
MOST_CELLS = 13_000_000
WITHDRAWN = re.compile(r"\b(cancel\w*|void\w*|deleted|withdrawn|obsolete|unconfirmed)\b", re.IGNORECASE)
_NUMBERING = ("", "no", "nr", "index", "row", "unnamed0")  # headings of a column that only counts the rows


class Merged(str):
    """The text of a cell further left, with which this one is merged. It is no heading."""


class Struck(str):
    """Text that is struck through."""


@dataclass(frozen=True)
class Sheet:
    """A sheet of a workbook, or a CSV file, with its place for messages."""

    name: str
    place: str
    rows: Callable[[Mapping[str, Field]], Iterator[Row]]
    """Gives the rows that hold anything. It takes the expected columns, which help to find a text's separator."""
    is_text: bool


def column_letter(at: int) -> str:
    """Return the letters by which a spreadsheet names a column, with 0 as A."""
    return (column_letter(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


@dataclass
class Records:
    """The rows under a header."""

    place: str
    header: Row
    fields: Mapping[str, Field]
    is_text: bool
    above: list[Row]
    """The rows over the header."""
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    """What each column's heading, or a row of units, names."""
    rows: list[Row] = field(default_factory=list)
    others: set[int] = field(default_factory=set)
    """The columns that hold something, and are not read."""

    def cells(self, key: str) -> list[object]:
        """Return each row's cell in the column of this key; all None if the table lacks it."""
        return self.cells_at(self.columns.get(key))

    def cells_at(self, at: int | None) -> list[object]:
        """Return each row's cell in the column with this number."""
        return [cells[at] if at is not None and at < len(cells) else None for _, cells in self.rows]

    def filled(self, cells: list[object]) -> dict[str, object]:
        """What a row holds in the columns that are read, from left to right."""
        return {key: cells[at] for key, at in self.columns.items() if at < len(cells) and cells[at] is not None}

    def heading(self, at: int) -> str:
        """Return the heading of the column with this number; empty if it has none."""
        cell = self.header[1][at] if at < len(self.header[1]) else None
        return "" if cell is None or isinstance(cell, Merged) else str(cell)

    def locate(self, row: int | None = None, key: str | int | None = None) -> str:
        """Name a row, or its cell in a column, for a message. Without a row it is the header's."""
        place = f"{self.place}, row {(self.header if row is None else self.rows[row])[0]}"
        at = key if isinstance(key, int) else self.columns.get(key or "")
        if at is None:
            return place if key is None else f"{place}, {key} (it has no column)"
        return f"{place}, column {column_letter(at)}" + (f" ({key})" if isinstance(key, str) else "")


def read_records(sheet: Sheet, fields: Mapping[str, Field], most: int, findings: Findings) -> Records | None:
    """Find a sheet's header, and read up to about `most` rows under it; None if the sheet is empty.

    The columns that are not read are left for the caller to account for.
    """
    rows = sheet.rows(fields)
    headings = Headings(fields)
    head = list(islice(rows, TITLE_ROWS))
    if not head:
        if sheet.is_text:  # an export that failed leaves such a file
            findings.refuse(sheet.place, "this file is empty; export it again, or delete it if it has no rows")
        return None
    scores = [headings.count(cells) for _, cells in head]
    if not max(scores):
        number, cells = max(head, key=lambda row: len(row[1]))
        seen = ", ".join(quote(cell) for cell in cells[:8] if cell is not None)
        findings.check(f"{sheet.place}, row {number}: none of the headings {seen} is known; use {', '.join(fields)}")
    # A title or a row of data may hold a heading or two as well.
    at = next(at for at, score in enumerate(scores) if score >= min(max(scores), 3))
    records = Records(sheet.place, head[at], fields, sheet.is_text, head[:at])
    _match_header(records, headings, findings)
    _read_rows(records, chain(head[at + 1 :], rows), most, findings)
    _take_units_row(records)
    return records


def _match_header(records: Records, headings: Headings, findings: Findings) -> None:
    for at in range(min(len(records.header[1]), 2100)):
        text = records.heading(at)
        if folded(text) in findings.ignored or (heading := headings.read(text)) is None:
            continue
        if (first := records.columns.get(heading.key)) is not None:
            other = records.heading(first)
            hint = ""
            if "deadline" in (folded(text), folded(other)):
                hint = ". A hard deadline, past which a job is not run, is latest_end"
            cause = f"{quote(text)} and {quote(other)}, in column {column_letter(first)}, both mean {heading.key}"
            findings.refuse(records.locate(None, at), f"{cause}; put {OWN_MARK} before one of them{hint}")
            continue
        records.columns[heading.key] = at
        takes_unit = records.fields[heading.key].kind in ("number", "span", "rate", "moment")
        records.units[heading.key] = heading.unit if takes_unit else ""


def _read_rows(records: Records, rows: Iterable[Row], most: int, findings: Findings) -> None:
    header = records.header[1]
    read = set(records.columns.values())
    size = 0
    width = len(header)
    unread = [at for at in range(len(header)) if at not in read]
    for number, cells in rows:
        size += len(cells)
        if _is_marked(cells) and not findings.stored_format_1:
            note(f"{records.place}: rows that begin with {OWN_MARK} and a space are skipped")
        elif records.is_text and len(cells) > width:
            cause = "it has more cells than the header; a column needs a heading, and a cell with the separator quotes"
            findings.refuse(f"{records.place}, row {number}, column {column_letter(len(cells) - 1)}", cause)
        elif cells != header:
            others = chain(unread, range(width, len(cells)))
            records.others.update(at for at in others if at < len(cells) and _holds(cells[at]))
            records.rows.append((number, cells))
        if len(records.rows) + len(findings.faults) > most + 10 * TITLE_ROWS or size > MOST_CELLS:
            limit = f"{most:,} rows" if size <= MOST_CELLS else f"{MOST_CELLS:,} cells"
            del findings.faults[20:]
            findings.check(f"{records.place}, row {number}: the table is past the limit of {limit}")


def _holds(cell: object) -> bool:
    return cell is not None and not isinstance(cell, Merged)


def _is_marked(cells: list[object]) -> bool:
    first = next(cell for cell in cells if cell is not None)
    return isinstance(first, str) and first.startswith(f"{OWN_MARK} ")


def _take_units_row(records: Records) -> None:
    """Take out a row of units right under or over the header, and add them to the columns' own."""
    for rows, at in ((records.rows, 0), (records.above, -1)):
        filled = records.filled(rows[at][1]) if rows else {}
        texts = {key: str(cell).strip("()[]") for key, cell in filled.items() if cell != "-"}
        units = {key: read_unit(text) for key, text in texts.items()}
        measured = [key for key, unit in units.items() if unit not in (None, Unit())]
        of_numbers = all(records.fields[key].kind not in ("name", "list", "word", "any") for key in measured)
        if measured and of_numbers and None not in units.values():
            for key in measured:
                if read_unit(records.units[key]) != units[key]:
                    records.units[key] = f"{records.units[key]} {texts[key]}".strip()
            del rows[at]


def account_for_other_columns(records: Records, findings: Findings) -> None:
    """Refuse each unread column, unless it holds remarks, numbers the rows, or is marked as the user's own."""
    headings = Headings(records.fields)
    for at in sorted(records.others)[:200]:
        text = records.heading(at)
        place = records.locate(None, at)
        cells = records.cells_at(at)
        if folded(text) not in findings.ignored and headings.read(text):
            continue  # it stands twice, and is refused for that
        if folded(text).removesuffix("s") in REMARKS and not text.startswith(OWN_MARK):
            _check_remarks(records, at, findings)
        elif is_own(text, findings.ignored) or (folded(text) in _NUMBERING and _counts_rows(cells)):
            note(f"{place}: the column {quote(text)} is skipped")
        elif not text:
            findings.refuse(place, f"this column has no heading; give it one, or {OWN_MARK} if it is your own")
        elif any(cell is not None for cell in cells):
            meant = headings.nearest(text)
            advice = f"did you mean {meant!r}?" if meant else f"the known ones are {', '.join(records.fields)}."
            way_out = f"If it cannot change the answer, put {OWN_MARK} before its heading, or use --set ignore=..."
            findings.refuse(place, f"unknown column {quote(text)}; {advice} {way_out}")
    records.rows = [row for row in records.rows if records.filled(row[1])]


def marks_withdrawn(cell: object) -> bool:
    """Whether a cell holds only a word such as Cancelled, which says that its row does not count."""
    return isinstance(cell, str) and bool(WITHDRAWN.fullmatch(cell.strip(" .!()")))


def _check_remarks(records: Records, at: int, findings: Findings) -> None:
    if folded(records.heading(at)) != "meaning":  # the template's own
        note(f"{records.locate(None, at)}: the column {quote(records.heading(at))} is skipped")
    for row, cell in enumerate(records.cells_at(at)):
        if marks_withdrawn(cell):
            cause = f"this row is marked {quote(cell)}; delete the row, or the remark if the row still counts"
            findings.refuse(records.locate(row, at), cause)


def _counts_rows(cells: list[object]) -> bool:
    texts = [str(cell).removesuffix(".0") for cell in cells if cell is not None]
    return any(texts == list(map(str, range(first, first + len(texts)))) for first in (0, 1))
