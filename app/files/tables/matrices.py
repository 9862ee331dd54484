"""Setups as a matrix, with a row and a column for each family. It is read as the table that lists them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.names import caseless
from coopsched.files.tables.findings import Findings, note
from coopsched.files.tables.headings import Headings, in_brackets, is_own
from coopsched.files.tables.layout import TABLES
from coopsched.files.tables.sheets import MOST_CELLS, TITLE_ROWS, Records, Row, Sheet, column_letter
from coopsched.files.tables.units import Unit, read_unit

_FIELDS = TABLES["setups"]
_SIDES = {"from": "from", "before": "from", "previous": "from", "to": "to", "after": "to", "next": "to"}


@dataclass
class Matrix(Records):
    """A matrix of setups, as the table that has a row for each of its cells."""

    sheet_columns: list[int] = field(default_factory=list)
    """The column of the sheet in which each row's cell stands."""

    def locate(self, row: int | None = None, key: str | int | None = None) -> str:
        """Name the cell that a row came from, or without a row the header."""
        if row is None:
            return f"{self.place}, row {self.header[0]}"
        return f"{self.place}, row {self.rows[row][0]}, column {column_letter(self.sheet_columns[row])}"


def as_matrix(sheet: Sheet, findings: Findings) -> tuple[Matrix | None, Sheet]:
    """The sheet's matrix if it holds one; and the sheet again, to read it as a list without reading it twice."""
    rows = sheet.rows(_FIELDS)
    head = list(islice(rows, TITLE_ROWS))
    at = _header_of(head)
    if at is None:
        return None, replace(sheet, rows=lambda _: chain(head, rows))
    return _matrix(sheet, head[:at], head[at], chain(head[at + 1 :], rows), findings), sheet


def _corner(row: Row) -> int:
    return next(column for column, cell in enumerate(row[1]) if cell is not None)


def _header_of(head: list[Row]) -> int | None:
    """The row that names the columns' families: its corner says from or to, or the rows below bear its names."""
    if any(Headings(_FIELDS).count(cells) > 1 for _, cells in head):
        return None
    for at, (_, cells) in enumerate(head[:-1]):
        corner = _corner(head[at + 1])
        labels = {caseless(str(row[corner])) for _, row in head[at + 1 :] if len(row) > corner and row[corner]}
        afters = [caseless(str(cell)) for cell in cells[corner + 1 :] if cell is not None]
        if afters and (labels.intersection(afters) or _side_of_rows(str(cells[corner] or ""))):
            return at
    return None


def _side_of_rows(corner: str) -> str | None:
    """Whether the rows are the families `from` or `to`. The first word names them, unless an arrow points it across."""
    found = re.search(rf"(?<![a-z])({'|'.join(_SIDES)})(?![a-z])\s*([\u2192>]\s*(?:[/\\,|]|$))?", corner.casefold())
    if found is None:
        return None
    side = _SIDES[found[1]]
    return {"from": "to", "to": "from"}[side] if found[2] else side


def _unit_of(corner: str) -> str:
    """The unit in a matrix's corner: in brackets, or as one of its words."""
    named = (word for word in re.findall(r"[^\W\d_]+", corner) if (read_unit(word) or Unit()).seconds)
    return in_brackets(corner) or next(named, "")


def _matrix(sheet: Sheet, above: list[Row], header: Row, rows: Iterator[Row], findings: Findings) -> Matrix:
    first = next(rows)
    corner = _corner(first)
    names = header[1]
    words = str(names[corner] or "")
    if (side := _side_of_rows(words)) is None:
        note(f"{sheet.place}: the matrix's rows are taken as the family before, and its columns as the one after")
    columns: Mapping[str, int] = {"to": 0, "from": 1} if side == "to" else {"from": 0, "to": 1}
    matrix = Matrix(sheet.place, header, _FIELDS, sheet.is_text, above, {**columns, "time": 2})
    matrix.units = {"from": "", "to": "", "time": _unit_of(words)}
    labels = {at: name for at, name in enumerate(names) if at > corner and isinstance(name, str)}
    own = {at for at, name in labels.items() if is_own(name, findings.ignored)}
    for at in sorted(own):
        note(f"{matrix.locate()}, column {column_letter(at)}: the column {quote(names[at])} is skipped")
    for number, cells in chain([first], rows):
        label = cells[corner] if corner < len(cells) else None
        for at in range(corner + 1, len(cells)):
            if cells[at] is not None and at not in own:
                matrix.rows.append((number, [label, names[at] if at < len(names) else None, cells[at]]))
                matrix.sheet_columns.append(at)
        if len(matrix.rows) > MOST_CELLS // 3:
            findings.check(f"{sheet.place}, row {number}: the table is past the limit of {MOST_CELLS // 3:,} cells")
    return matrix
