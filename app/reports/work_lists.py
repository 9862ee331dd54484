"""What each line's crew needs of a plan: jobs and times, and no money."""

from dataclasses import replace
from datetime import datetime
from functools import partial

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.result import Result
from coopsched.evaluation.rule.open_time import SAME_TIME
from coopsched.evaluation.rule.pricer import PricedJob, is_late
from coopsched.reports.document import Cell, Shortened, Table, moment_cell, shown

NAME = "work_lists"


def heading(result: Result) -> str:
    """So that a crew can tell the newest list."""
    resolved = ResolvedInstance(result.instance)
    words = f"{result.instance.name or 'Instance'}. Issued on {datetime.now():%a %Y-%m-%d at %H:%M}."
    words += f" {resolved.calendar.clock_words}" if resolved.calendar else ""
    if resolved.present_moment is None:
        return words
    now = shown(moment_cell(resolved.calendar, resolved.present_moment))
    return f"{words} Jobs that were finished by {now} are left out."


def work_lists(result: Result) -> list[Table]:
    """One for each line that has work left, or has lost some. Jobs that are taken off a line come last."""
    resolved, changes = ResolvedInstance(result.instance), {one.name: one for one in result.changes}
    unit = f" ({result.instance.time_unit})" if result.instance.time_unit else ""
    header = [
        "Line",
        "Position",
        "Job",
        "Company",
        "Family",
        "Volume",
        "Arrives",
        f"Setup before{unit}",
        "Start",
        "End",
    ]
    header += ["Due", "Latest end", "Note"]
    moment, rows = partial(moment_cell, resolved.calendar), {line: list[list[Cell]]() for line in result.plan}

    def add(line: str, name: str, job: PricedJob | None, *notes: str) -> None:
        own = resolved.jobs[resolved.job_index[name]]
        setup, start, end = (job.setup, job.start, job.end) if job else (None, None, None)
        rows.setdefault(line, []).append(
            [
                *(line, len(rows.get(line, ())) + 1 if job else None, name, own.company, own.family or "", own.volume),
                *(moment(own.release, True), setup, moment(start), moment(end)),
                *(moment(own.due, True), moment(own.latest_end, True)),
                Shortened(note := ", ".join(filter(None, notes)), note.split(" ")),
            ]
        )

    for job in (job for job in result.jobs if job.end > (resolved.present_moment or 0.0) * (1 + SAME_TIME)):
        own = resolved.jobs[resolved.job_index[job.name]]
        fixed = own.fixed_line is not None
        moved = "new" * (resolved.has_planned_places and not fixed and own.planned_line is None)
        if change := changes.get(job.name):
            moved = (
                f"moved from {shown(moment(change.from_start)) if change.from_line == job.line else change.from_line}"
            )
        add(job.line, job.name, job, "fixed" * fixed, "late" * is_late(job), moved)
    for change in (change for change in result.changes if change.line != change.from_line):
        add(change.from_line, change.name, None, f"taken off: {f'now on {change.line}' if change.line else 'declined'}")
    hidden = ["Line"] + ["Latest end"] * all(job.latest_end is None for job in result.instance.jobs)
    hidden += ["Arrives"] * all(not job.release for job in resolved.jobs)
    owned = {line.name for line in resolved.lines if line.owner}
    return [
        Table(NAME, f"Work list: {line}", header, own, hidden=hidden + ["Company"] * (line in owned))
        for line, own in rows.items()
        if own
    ]


def as_one(lists: list[Table]) -> Table:
    return replace(lists[0], rows=[row for table in lists for row in table.rows])
