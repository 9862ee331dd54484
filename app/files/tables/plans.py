"""A plan as a table: a row for each job, with its line."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.schema import FORMATS, LIMITS, Unreadable, other_format
from coopsched.files.tables.cells import read_cell
from coopsched.files.tables.findings import Findings, note
from coopsched.files.tables.headings import OWN_MARK, Headings, folded, is_own
from coopsched.files.tables.layout import JOBS, PLAN
from coopsched.files.tables.rows import check_titles, drop_other_rows
from coopsched.files.tables.sheets import Records, read_records
from coopsched.files.tables.sources import sheets_in
from coopsched.files.tables.values import Habits, date_orders, decimal_marks

# The other columns of an exported plan or work list. They follow from the plan, and say nothing more of it.
_DERIVED = {"setup", "setupbefore", "end", "enddate", "yield", "output", "lateness"}
_DERIVED |= {"revenue", "cost", "setupcost", "movecost", "transportcost", "profit", "leavessite"}


class PlanRow(NamedTuple):
    """One job of a plan's table, with the places of its cells for messages."""

    line: str
    job: str
    company: str | None
    family: str | None
    line_place: str
    job_place: str
    start: object
    start_date: object


class PlanTable(NamedTuple):
    """A plan's rows in running order, with the regime and the booking order that its table states."""

    rows: list[PlanRow]  # in running order
    regime: str | None
    order: list[str] | None


def read_plan_table(path: Path, regime: str | None, encoding: str | None) -> PlanTable:
    """Read a plan from a CSV file, a folder or a workbook. `regime` picks among several plans there."""
    findings = Findings()
    records = _records(path, regime, encoding, findings)
    habits = Habits(
        marks=decimal_marks([*records.cells("position"), *records.cells("start")]),
        orders=date_orders([*records.cells("start"), *records.cells("start_date")]),
        literal_names=True,  # the season tells which names there are
    )
    check_titles(records, findings, habits)
    drop_other_rows(records, findings, habits)
    columns = {key: [read_cell(cell, PLAN[key].kind, habits) for cell in records.cells(key)] for key in PLAN}
    for key in PLAN:
        for row, cause in _faults(key, columns[key]):
            findings.refuse(records.locate(row, key), cause)
    findings.check()
    stale = _edited_lines(columns)
    if stale and any(start is not None for key in ("start", "start_date") for start in columns[key]):
        note(f"{records.place}: jobs have changed lines, so the starts on those lines are worked out anew")
    pairs = zip(columns["company"], columns["turn"], strict=True)
    turns = {company: turn for company, turn in pairs if company and turn}
    rows = []
    for row in _running_order(records, columns):
        line, job, company, family = (columns[key][row] for key in ("line", "job", "company", "family"))
        starts = (None, None) if line in stale else (columns["start"][row], columns["start_date"][row])
        places = records.locate(row, "line"), records.locate(row, "job")
        rows.append(PlanRow(line, job, company, family, *places, *starts))
    return PlanTable(rows, next(filter(None, columns["regime"]), None), sorted(turns, key=turns.__getitem__) or None)


def _running_order(records: Records, columns: dict[str, list[Any]]) -> list[int]:
    """Sort the rows by their positions; without those by their starts, if all have one; and else not at all."""
    lines = columns["line"]
    count = len(records.rows)
    keys: list[Any] = [math.inf if position is None else position for position in columns["position"]]
    by = "position"
    if "position" not in records.columns:
        for key in ("start_date", "start"):
            if any(all(isinstance(start, kind) for start in columns[key]) for kind in (str, int | float)):
                keys = [start.replace(" ", "T") if isinstance(start, str) else start for start in columns[key]]
                by = key
    rows = sorted(range(count), key=keys.__getitem__)
    places = [(line, key) for line, key in zip(lines, keys, strict=True) if key != math.inf]
    if len(set(places)) < len(places):
        note(f"{records.place}: some jobs have the same {by} on a line, and run in the order of their rows")
    elif sorted(rows, key=lines.__getitem__) != sorted(range(count), key=lines.__getitem__):
        note(f"{records.place}: jobs run in the order of the column {by}, which is not the order of the rows")
    return rows


def _edited_lines(columns: dict[str, list[Any]]) -> set[str]:
    """The lines that have gained or lost a job since the table's times were worked out."""
    pairs = zip(columns["line"], columns["timed_on"], strict=True)
    edited = {name for pair in pairs if pair[1] is not None and folded(pair[0]) != folded(pair[1]) for name in pair}
    seen = set()
    for line, position in zip(columns["line"], columns["position"], strict=True):
        if position is not None and ((line, position) in seen or position != int(position)):
            edited.add(line)  # a job was put in between
        seen.add((line, position))
    spellings = set(map(folded, edited))
    return {line for line in set(columns["line"]) if folded(line) in spellings}


def _records(path: Path, regime: str | None, encoding: str | None, findings: Findings) -> Records:
    sheets = sheets_in(path, encoding)
    by_name = {folded(sheet.name): sheet for sheet in sheets}
    sheet = sheets[0] if len(sheets) == 1 else by_name.get(f"plan{regime or 'joint'}") or by_name.get("plan")
    records = sheet and read_records(sheet, PLAN, LIMITS["jobs"], findings)
    if not records:
        raise InputError(f"{path}: there is no plan; it belongs in a sheet plan or a file plan.csv")
    for key in (key for key in ("line", "job") if key not in records.columns):
        findings.refuse(records.locate(), f"no column {key!r}")
    for at in sorted(records.others)[:200]:
        _account_for_column(records, at, findings)
    findings.check()
    records.rows = [row for row in records.rows if records.filled(row[1])]
    return records


def _account_for_column(records: Records, at: int, findings: Findings) -> None:
    """Refuse an unread column that may give the order or holds several plans.

    Any other cannot matter, as the season has the figures.
    """
    text = records.heading(at)
    place = records.locate(None, at)
    cells = records.cells_at(at)
    absent = Headings({key: field for key, field in PLAN.items() if key not in records.columns})
    counts = any(isinstance(read_cell(cell, "number", Habits()), int | float) for cell in cells)
    if folded(text) == "plan" and len(set(cells)) > 1:
        findings.refuse(place, "this table holds several plans; keep only the rows of one")
        return
    if folded(text) in _DERIVED or Headings(JOBS).read(text):
        return
    meant = absent.nearest(text)
    if not meant and counts and "position" in absent.columns:
        meant = "position"
    if not meant or is_own(text, ()):
        note(f"{place}: the column {quote(text)} is skipped")
    else:
        advice = f"did you mean {meant!r}? If not, put {OWN_MARK} before its heading"
        findings.refuse(place, f"unknown column {quote(text)}; {advice}")


def _faults(key: str, values: list[Any]) -> list[tuple[int, str]]:
    faults = []
    for row, value in enumerate(values):
        if isinstance(value, Unreadable) and key not in ("start", "start_date", "family"):  # only freeze needs times
            faults.append((row, value.cause))
        elif value is None and key in ("line", "job"):
            faults.append((row, "is required"))
        elif key == "position" and value is not None and not (isinstance(value, int | float) and abs(value) < 1e30):
            faults.append((row, f"must be a number, not {quote(value)}"))
        elif key == "format" and value not in (None, *FORMATS):
            return [(row, other_format(value))]
    return faults
