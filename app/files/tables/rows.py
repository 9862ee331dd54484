"""The rows of a table that hold no record: titles, labels and totals. One that might hold one is refused."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.schema import Unreadable
from coopsched.files.tables.cells import NUMERIC, each_once, read_cell
from coopsched.files.tables.findings import AS_WRITTEN, Findings, note
from coopsched.files.tables.headings import Headings
from coopsched.files.tables.layout import SETTINGS
from coopsched.files.tables.names import NOTHING
from coopsched.files.tables.sheets import WITHDRAWN, Merged, Records, Struck
from coopsched.files.tables.units import Unit, read_unit
from coopsched.files.tables.values import Habits

_SUMS = r"(grand ?|sub-? ?)?totals?|sum|averages?|avg|summe|gesamt|toplam"
_SUMMARY = re.compile(rf"\W*(({_SUMS})\b.*|.*\b({_SUMS})|mean|median|min|max|count|all)\W*", re.IGNORECASE | re.DOTALL)
_UNIT_IN_WORDS = re.compile(r"(?:\bin\s+|[(\[]\s*)('?000s?|[^\s\d()\[\],.;:]+)(?!\s*\d)(?![^\W\d_])", re.IGNORECASE)
_SCALES = ("000", "'000", "000s", "'000s", "thousand", "thousands", "million", "millions", "cents")
_SETTINGS = Headings({key: field for key, field in SETTINGS.items() if key != "name"})


def is_summary(name: object) -> bool:
    """Whether a name is that of a row of totals or averages."""
    return isinstance(name, str) and not name.startswith('"') and bool(_SUMMARY.fullmatch(name[:200]))


def is_prose(name: str) -> bool:
    """Whether a text is rather a remark than a name."""
    return not name.startswith('"') and (len(name.split()) > 3 or bool(re.search(r":|^\W|\.$", name)))


def check_titles(records: Records, findings: Findings, habits: Habits) -> list[tuple[str, str]]:
    """Refuse the rows over the header that are no titles, and return the units that titles name, with their places."""
    return [unit for row in records.above for unit in _check_title(records, row, findings, habits)]


def drop_other_rows(records: Records, findings: Findings, habits: Habits) -> list[tuple[str, str]]:
    """Drop the rows that hold no record, and return the units that those name, with their places."""
    units: list[tuple[str, str]] = []
    totals = _totals(records, findings, habits)
    shapes = _name_shapes(records)
    kept = []
    for row, (_, cells) in enumerate(records.rows):
        if row in totals:
            note(f"{records.locate(row)}: this row of totals is skipped")
            continue
        filled = [cell for cell in records.filled(cells).values() if not isinstance(cell, Merged)]
        is_empty = all(isinstance(cell, str) and cell.casefold() in NOTHING for cell in filled)
        if is_empty and not findings.stored_format_1:
            continue
        if filled and isinstance(filled[0], Struck):
            findings.refuse(records.locate(row), "this row is struck through; delete it, or take the stroke away")
        if len(filled) == 1 and _is_label(records, row, filled[0], shapes, findings, habits):
            note(f"{records.locate(row)}: this row is skipped, as it holds only a label", quote(filled[0]))
            units += [(unit, records.locate(row)) for unit in _units_in(str(filled[0]))]
        else:
            kept.append(records.rows[row])
    records.rows = kept
    return units


def _check_title(
    records: Records, row: tuple[int, list[object]], findings: Findings, habits: Habits
) -> Iterator[tuple[str, str]]:
    """Refuse a row over the header that is a record or a setting, and else yield the units that it names."""
    cells = row[1]
    place = f"{records.place}, row {row[0]}"
    values = {key: read_cell(cell, records.fields[key].kind, habits) for key, cell in records.filled(cells).items()}
    counted = [key for key in records.columns if records.fields[key].kind in NUMERIC and key != "value"]
    sound = len(values) > 1 and not any(isinstance(value, Unreadable) for value in values.values())
    whole = not counted and len(values) == len(records.columns) and "value" not in values
    filled = [cell for cell in cells if cell is not None and not isinstance(cell, Merged)]
    setting = _SETTINGS.read(filled[0]) if len(filled) > 1 else None
    if setting:
        findings.refuse(place, "this setting stands over a header; move it under that of the settings")
    elif sound and (whole or values.keys() & counted):
        findings.refuse(place, "this looks like a row of the table, but stands over its header; put the header first")
    else:
        note(f"{records.place}: what stands over the header, in row {records.header[0]}, is skipped")
        yield from ((unit, place) for cell in filled if isinstance(cell, str) for unit in _units_in(cell))


def _units_in(text: str) -> Iterator[str]:
    """Yield the units that a title names, as in `All weights in kg`."""
    for word in _UNIT_IN_WORDS.findall(text[:500]):
        unit = read_unit(word) or Unit()
        # A currency's code counts only in capitals, as "all" and "try" are codes too.
        is_plain_word = bool(unit.currencies) and word.isalpha() and not word.isupper()
        if (unit != Unit() and not is_plain_word) or word.casefold() in _SCALES:
            yield word


def _name_shapes(records: Records) -> set[str]:
    """The patterns of the whole rows' names that hold a number, as `H#` is that of `H12`."""
    if "name" not in records.columns:
        return set()
    rows = (records.filled(cells) for _, cells in records.rows)
    shapes = {_shape(filled["name"]) for filled in rows if len(filled) > 1 and "name" in filled}
    return {shape for shape in shapes if "#" in shape}


def _shape(name: object) -> str:
    return re.sub(r"\d+", "#", str(name)[:100])


def _is_label(records: Records, row: int, cell: object, shapes: set[str], findings: Findings, habits: Habits) -> bool:
    """Whether a row's only cell is a heading or a remark. If it may be a record that lacks its figures, it stays."""
    if not isinstance(cell, str) or cell.startswith('"') or _shape(cell) in shapes:
        return False
    if not isinstance(read_cell(cell, "moment", habits), Unreadable):
        return False
    if _is_unsplit(cell, shapes):
        findings.doubt(records.locate(row), "this looks like a whole row in one cell; give each value its own column")
    if WITHDRAWN.search(cell):
        findings.refuse(records.locate(row), f"{quote(cell)} may mean that rows do not count; delete them, or this row")
    if "speed" not in records.fields or "name" not in records.filled(records.rows[row][1]):
        return True
    # A shared line needs only a name, unless the others have a cost or a speed.
    if findings.stored_format_1:
        return False
    needs_more = any(cell is not None for key in ("cost", "speed") for cell in records.cells(key))
    return is_prose(cell) or (needs_more and row + 1 < len(records.rows))


def _is_unsplit(text: str, shapes: set[str]) -> bool:
    """Whether a text is a record that was pasted with another separator, or with spaces."""
    parts = re.split(r"[;|\t]|,(?! )", text)
    words = text.split()
    if len(parts) > 2:
        values = parts[1:]
    elif words and _shape(words[0]) in shapes:
        values = words[1:]
    else:
        return False
    return any(re.fullmatch(r"\s*\d[\d.,]*\s*", value) for value in values)


def _totals(records: Records, findings: Findings, habits: Habits) -> set[int]:
    """The rows that surely hold totals: they cannot be records, or are called so and add up."""
    names = [key for key in records.columns if records.fields[key].kind == "name"]
    numbers = [key for key in records.columns if records.fields[key].kind in ("number", "span")]
    if not names:
        return set()
    least = 2 if findings.stored_format_1 else 1  # format 1 may have written what looks like a total
    if "name" not in records.columns:  # a table of exceptions, whose records have more names
        rows = ((row, records.filled(cells)) for row, (_, cells) in enumerate(records.rows) if is_summary(cells[0]))
        return {row for row, filled in rows if len(filled.keys() & names) == 1 and len(names) > least}
    values = [records.filled(cells) for _, cells in records.rows]
    for key in numbers:
        amounts = each_once(lambda cell: read_cell(cell, "number", habits), records.cells(key))
        for filled, amount in zip(values, amounts, strict=True):
            if key in filled:
                filled[key] = amount
    sure = set()
    for row, summed in _summaries(values, names, numbers):
        named = [key for key in names if key in values[row] and not isinstance(values[row][key], Merged)]
        labelled = bool(named) and is_summary(values[row][named[0]])
        is_no_record = "name" not in named or ("company" in records.fields and "company" not in named)
        if (labelled and is_no_record) or ((labelled or is_no_record) and summed >= least):
            sure.add(row)
        elif not is_no_record:
            cause = "this may be a row of totals or averages; if so, delete it, and"
            findings.doubt(records.locate(row), f"{cause} {AS_WRITTEN}")
    return sure


def suspected_totals(records: Sequence[Mapping[str, Any]], numbers: Sequence[str]) -> list[int]:
    """The records that a reader would take for totals, unless their names are quoted."""
    return [row for row, _ in _summaries(records, ["name"], numbers, skips=False)]


def _summaries(
    rows: Sequence[Mapping[str, Any]], names: Sequence[str], numbers: Sequence[str], skips: bool = True
) -> Iterator[tuple[int, int]]:
    """Each row that may sum others up, with how many it is the sum of.

    It is called a total, or it is the sum of several and lacks something that they all have. With `skips`, it has no
    part in later sums.
    """
    sums: dict[object, _Sum] = defaultdict(_Sum)
    for at, row in enumerate(rows):
        label = next((row[key] for key in names if key in row), None)
        groups = ["all", "since the last", ("of", str(row.get("company", row.get("owner"))))]
        matches = [sums[group] for group in groups if sums[group].is_matched_by(row, numbers)]
        unlabelled = any(one.count > 1 and one.always - row.keys() for one in matches)
        if is_summary(label) or (unlabelled and not str(label).startswith('"')):
            yield at, max((one.count for one in matches), default=0)
            if skips:
                sums.pop("since the last")
                continue
        if len(row) > 1:
            for group in groups:
                sums[group].add(row, numbers)


class _Sum:
    """The numbers of some rows, added up."""

    def __init__(self) -> None:
        self.count = 0
        self.totals = defaultdict[str, float](float)
        self.always: set[str] = set()  # the columns that each of the rows fills

    def add(self, row: Mapping[str, Any], numbers: Sequence[str]) -> None:
        self.always = self.always & row.keys() if self.count else set(row)
        self.count += 1
        for key in numbers:
            if _is_amount(row.get(key)):
                self.totals[key] += row[key]

    def is_matched_by(self, row: Mapping[str, Any], numbers: Sequence[str]) -> bool:
        return any(_is_amount(row.get(key)) and math.isclose(row[key], self.totals[key]) for key in numbers)


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) and 0 < abs(value) < 1e40
