"""What each line's crew needs of a plan: jobs and times, and no money."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.result import Change, Result
from coopsched.evaluation.rule.occupancy import departure
from coopsched.evaluation.rule.open_time import SAME_TIME
from coopsched.evaluation.rule.pricer import PricedJob, is_late
from coopsched.reports.document import Cell, Shortened, Table, moment_cell, shown

NAME = "work_lists"


def heading(result: Result) -> str:
    """Name the season and the time of issue, so that a crew can tell the newest list."""
    resolved = ResolvedInstance(result.instance)
    words = f"{result.instance.name or 'Instance'}. Issued on {datetime.now():%a %Y-%m-%d at %H:%M}."
    if resolved.calendar:
        words += f" {resolved.calendar.clock_words}"
    if resolved.present_moment is None:
        return words
    now = shown(moment_cell(resolved.calendar, resolved.present_moment))
    return f"{words} Jobs that were finished by {now} are left out."


def work_lists(result: Result, private: bool = False) -> list[Table]:
    """Return a table for each line that has work left, or has lost some. Jobs that are taken off a line come last.

    A `private` one names cancelled jobs only on lines that no other company uses, as it is not known whose they were.
    """
    resolved = ResolvedInstance(result.instance)
    changes = {one.name: one for one in result.changes}
    carries = any(way.time for line in resolved.lines for way in line.transport.values())
    unit = f" ({result.instance.time_unit})" if result.instance.time_unit else ""
    header = ["Line", "Position", "Job", "Company", "Family", "Volume", "Arrives"]
    if carries:
        header.append("Leaves site")
    header += [f"Setup before{unit}", "Start", "End", "Due", "Latest end", "Note"]
    moment = partial(moment_cell, resolved.calendar)
    rows: dict[str, list[list[Cell]]] = {line: [] for line in result.plan}

    def add(line: str, name: str, job: PricedJob | None, note: str) -> None:
        own = resolved.jobs[resolved.job_index[name]]
        listed = rows.setdefault(line, [])
        row: list[Cell] = [line, len(listed) + 1 if job else None, name, own.company, own.family or "", own.volume]
        row.append(moment(own.release, wraps=True))
        if carries:
            row.append(moment(departure(resolved, job) if job else None, wraps=True))
        row.extend([job.setup, moment(job.start), moment(job.end)] if job else [None, moment(None), moment(None)])
        row += [moment(own.due, wraps=True), moment(own.latest_end, wraps=True), Shortened(note, note.split(" "))]
        listed.append(row)

    for job in result.jobs:
        if job.end > (resolved.present_moment or 0.0) * (1 + SAME_TIME):
            add(job.line, job.name, job, ", ".join(_notes(resolved, job, changes.get(job.name))))
    for change in result.changes:
        if change.line != change.from_line:
            whither = f"now on {change.line}" if change.line else "declined"
            add(change.from_line, change.name, None, f"taken off: {whither}")
    for line in result.instance.lines:
        if not private or (line.owner in result.order and not line.lend):
            for name in line.cancelled or ():
                known: dict[str, Cell] = {"Line": line.name, "Job": name, "Note": "cancelled"}
                rows.setdefault(line.name, []).append([known.get(heading) for heading in header])
    hidden = ["Line"]
    if all(job.latest_end is None for job in result.instance.jobs):
        hidden.append("Latest end")
    if not any(job.release for job in resolved.jobs):
        hidden.append("Arrives")
    owned = {line.name for line in resolved.lines if line.owner and not line.lend}
    return [
        Table(NAME, f"Work list: {line}", header, own, hidden=[*hidden, "Company"] if line in owned else hidden)
        for line, own in rows.items()
        if own
    ]


def _notes(resolved: ResolvedInstance, job: PricedJob, change: Change | None) -> Iterator[str]:
    own = resolved.jobs[resolved.job_index[job.name]]
    if own.fixed_line is not None:
        yield "fixed"
    if is_late(job):
        yield "late"
    if change and change.from_line == job.line:
        yield f"moved from {shown(moment_cell(resolved.calendar, change.from_start))}"
    elif change:
        yield f"moved from {change.from_line}"
    elif resolved.has_planned_places and own.fixed_line is None and own.planned_line is None:
        yield "new"


def as_one(lists: list[Table]) -> Table:
    """Join the lines' work lists into one table."""
    return replace(lists[0], rows=[row for table in lists for row in table.rows])
