"""What people's spreadsheets often hold, and what is made of it, with a warning."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.dates import read_iso
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import Unreadable
from coopsched.evaluation.instance.validation import Data, KeyPath, Locator
from coopsched.files.tables.cells import read_cell
from coopsched.files.tables.headings import folded
from coopsched.files.tables.layout import TABLES
from coopsched.files.tables.sheets import Merged, Records, warn
from coopsched.files.tables.values import iso

_DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12]\d|3[01])\.(0[1-9]|1[0-2])\.?")


def warn_of_day_numbers(instance: Instance, locate: Locator) -> None:
    """A date that has lost its cell's format shows as its number of days since 1900, or since 1904."""
    if instance.season_start is None:
        return
    start = read_iso(str(instance.season_start)).toordinal() - date(1899, 12, 30).toordinal()
    for path, value in _moments(instance):
        if isinstance(value, int | float) and any(-60 < value + days - start < 400 for days in (0, 1462)):
            cause = f"{value} is read as a time since season_start; if it is a date, format its cell as one"
            warn(f"{locate(path)}: {cause}.")
            return


def _moments(instance: Instance) -> Iterator[tuple[KeyPath, object]]:
    for name in ("jobs", "lines"):
        keys = [key for key, column in TABLES[name].items() if column.kind == "moment"]
        for at, record in enumerate(getattr(instance, name)):
            yield from (((name, at, key), getattr(record, key)) for key in keys)
    for at, line in enumerate(instance.lines):
        for place, closure in enumerate(line.closures or ()):
            yield from ((("lines", at, "closures", place, key), time) for key, time in closure.items())


def is_total(cell: object) -> bool:
    return (
        isinstance(cell, str) and not cell.startswith('"') and folded(cell) in ("total", "totals", "sum", "grandtotal")
    )


def drop_total(records: Records, table: str, marks: set[str]) -> None:
    """A shared line has no owner either, so it counts as a row of totals only if its numbers add up."""
    first = next(iter(TABLES[table]))
    if not records.rows or not is_total(records.cells(first)[-1]):
        return
    names = [records.cells(key)[-1] for key, column in TABLES[table].items() if key != first and column.kind == "name"]
    if any(name is not None and not isinstance(name, Merged) for name in names):
        return
    place = records.locate(len(records.rows) - 1)
    if table == "lines" and not any(_adds_up(records.cells(key), marks) for key in records.columns):
        warn(f"{place}: this row is read as a shared line. If it holds totals, delete it.")
    else:
        warn(f"{place}: this row of totals is skipped.")
        records.rows.pop()


def _adds_up(cells: list[object], marks: set[str]) -> bool:
    *parts, total = (read_cell(cell, "number", marks, set()) for cell in cells)
    parts = [part for part in parts if isinstance(part, int | float) and 0 < abs(part) < 1e30]
    return len(parts) > 1 and type(total) in (int, float) and abs(total) < 1e40 and math.isclose(sum(parts), total)


def with_doubtful_dates(cells: list[object], start: datetime | None, in_seconds: bool, place: str) -> list[object]:
    """A column of points in time, in which some numbers may be dates that lack their marks or their year."""
    texts = ["" if isinstance(cell, bool) or not isinstance(cell, str | int | float) else str(cell) for cell in cells]
    dates = [_compact_date(text, start) if len(text) in (8, 12, 14) else None for text in texts]
    if at := [row for row, moment in enumerate(dates) if moment]:
        if start is None or in_seconds:
            warn(f"{place}: {texts[at[0]]} is read as a time; if it is a date, write it as {dates[at[0]]}.")
        else:
            warn(f"{place}: {texts[at[0]]} is read as the date {dates[at[0]]}.")
            return [moment or cell for moment, cell in zip(dates, cells, strict=True)]
    short = [text for text in texts if _DAY_AND_MONTH.fullmatch(text)]
    if any(text.startswith("0") or text.endswith(".") for text in short):
        doubtful = set(short)
        cause = "could be a number, or a day and a month; write a date with its year, as in 2026-09-04"
        return [
            Unreadable(f"{quote(text)} {cause}", True) if text in doubtful else cell
            for text, cell in zip(texts, cells, strict=True)
        ]
    if start is not None and 1 < len(short) == sum(cell is not None for cell in cells):
        warn(f"{place}: {short[0]} is read as a time since season_start; if it is a day and a month, add the year.")
    return cells


def _compact_date(text: str, start: datetime | None) -> str | None:
    with suppress(ValueError):
        moment = datetime.strptime(text.ljust(14, "0"), "%Y%m%d%H%M%S")
        if text.isdecimal() and (abs(moment.year - start.year) <= 3 if start else 2000 <= moment.year < 2100):
            return iso(moment)
    return None


def warn_of_bare_line(records: Records, lines: list[Data]) -> None:
    """A note under the table would be a shared line that costs nothing."""
    if len(lines) > 1 and list(lines[-1]) == ["name"] and len(lines[0]) > 1:
        cause = f"{quote(lines[-1]['name'])} is read as a shared line that costs nothing. If it is a note, delete it"
        warn(f"{records.locate(len(lines) - 1)}: {cause}.")


def warn_of_tiny_rates(records: Records, rates: list[object]) -> None:
    numbers = [rate for rate in rates if isinstance(rate, int | float)]
    if records.unit("rate") == "%" and 0 < max(numbers, default=0) <= 0.01:
        cause = f"the heading says per cent, so the best yield is {100 * max(numbers):.4g}%"
        warn(f"{records.locate(None, 'rate')}: {cause}. If the cells hold shares already, take % out of the heading.")


def tell_jobs_apart(jobs: list[Data]) -> None:
    named = [job for job in jobs if isinstance(job.get("name"), str) and isinstance(job.get("company"), str)]
    owners = Counter(name for name, _ in {(job["name"], job["company"]) for job in named})
    if max(owners.values(), default=0) > 1:
        for job in named:
            job["name"] = f"{job['company']}-{job['name']}"
        warn(
            f"Companies use the same job names, so each job is named with its company, as in {quote(named[0]['name'])}."
        )
