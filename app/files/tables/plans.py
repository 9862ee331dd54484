"""A plan as a table: a row for each job, with its line."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.schema import FORMAT, LIMITS, Unreadable, other_format
from coopsched.files.tables.cells import read_cell
from coopsched.files.tables.cleaning import is_total
from coopsched.files.tables.finding import sheets_in
from coopsched.files.tables.headings import folded, misspelt
from coopsched.files.tables.layout import PLAN
from coopsched.files.tables.sheets import Records, read_records, warn
from coopsched.files.tables.values import date_orders, decimal_marks


class PlanRow(NamedTuple):
    line: str
    job: str
    company: str | None
    line_place: str
    job_place: str
    start: object
    start_date: object


class PlanTable(NamedTuple):
    rows: list[PlanRow]  # in running order
    regime: str | None
    order: list[str] | None


def read_plan_table(path: Path, regime: str | None) -> PlanTable:
    records = _records(path, regime)
    if records.rows and is_total(records.cells("line")[-1]) and records.cells("job")[-1] is None:
        warn(f"{records.locate(len(records.rows) - 1)}: this row of totals is skipped.")
        records.rows.pop()
    marks = decimal_marks([*records.cells("position"), *records.cells("start")])
    orders = date_orders(records.cells("start_date"))
    columns = {key: [read_cell(cell, PLAN[key].kind, marks, orders) for cell in records.cells(key)] for key in PLAN}
    if faults := [f"{records.locate(row, key)}: {cause}" for key in PLAN for row, cause in _faults(key, columns[key])]:
        raise InputError(*faults)
    lines, jobs, companies = columns["line"], columns["job"], columns["company"]
    positions = [math.inf if position is None else position for position in columns["position"]]
    rows = sorted(range(len(jobs)), key=positions.__getitem__)
    places = [(line, position) for line, position in zip(lines, positions, strict=True) if position < math.inf]
    moved = sorted(rows, key=lines.__getitem__) != sorted(range(len(jobs)), key=lines.__getitem__)
    if len(set(places)) < len(places):
        warn(f"{records.place}: some jobs have the same position on a line, and run in the order of their rows.")
    elif moved and all(position == int(position) for _, position in places):
        warn(f"{records.place}: jobs run in the order of the column position, which is not the order of the rows.")
    turns = {company: turn for company, turn in zip(companies, columns["turn"], strict=True) if company and turn}
    return PlanTable(
        [
            PlanRow(
                *(lines[row], jobs[row], companies[row], records.locate(row, "line"), records.locate(row, "job")),
                *(columns["start"][row], columns["start_date"][row]),
            )
            for row in rows
        ],
        next(filter(None, columns["regime"]), None),
        sorted(turns, key=turns.__getitem__) or None,
    )


def _records(path: Path, regime: str | None) -> Records:
    sheets, faults = sheets_in(path), list[str]()
    by_name = {folded(sheet.name): sheet for sheet in sheets}
    sheet = sheets[0] if len(sheets) == 1 else by_name.get(f"plan{regime or 'joint'}") or by_name.get("plan")
    records = sheet and read_records(sheet, PLAN, LIMITS["jobs"], faults, others_matter=False)
    if not records:
        raise InputError(f"{path}: there is no plan; it belongs in a sheet plan or a file plan.csv")
    faults += [f"{records.locate()}: no column {key!r}" for key in ("line", "job") if key not in records.columns]
    if folded(str(records.header[1][0])) == "plan" and len(set(records.cells_at(0))) > 1:
        faults.append(f"{records.locate(None, 0)}: this table holds several plans; keep only the rows of one")
    absent = [key for key, column in PLAN.items() if key not in records.columns and not column.added]
    for at, heading in enumerate(records.header[1][:200]):
        if meant := misspelt(str(heading), absent):
            faults.append(f"{records.locate(None, at)}: unknown column {quote(heading)}; did you mean {meant!r}?")
    if faults:
        raise InputError(*faults)
    return records


def _faults(key: str, values: list[Any]) -> list[tuple[int, str]]:
    faults = []
    for row, value in enumerate(values):
        if isinstance(value, Unreadable) and not PLAN[key].added:  # only freeze needs the times
            faults.append((row, value.cause))
        elif value is None and key in ("line", "job"):
            faults.append((row, "is required"))
        elif key == "format" and value not in (None, FORMAT):
            return [(row, other_format(value))]
    return faults
