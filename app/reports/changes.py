"""What a plan moves, against the one that was issued."""

from coopsched.evaluation.instance.defaults import calendar_of
from coopsched.evaluation.result import Result
from coopsched.reports.document import Cell, Table, moment_cell
from coopsched.reports.money import Money


def changes_words(result: Result) -> str:
    """Say how many planned jobs a plan moves and at what cost; say nothing if no job has a planned place."""
    planned = sum(
        bool(job.planned_line and not job.fixed_line and job.company in result.order) for job in result.instance.jobs
    )
    if not planned or result.profit is None:
        return ""
    cost = sum(job.move_cost for jobs in (result.jobs, result.declined) for job in jobs)
    paid = f", which costs {Money(result.instance.currency)(cost)}" if cost else ""
    moved = f"{len(result.changes):,}" if result.changes else "none"
    return f" It moves {moved} of the {planned:,} planned jobs{paid}."


def changes_table(result: Result) -> list[Table]:
    """Return the table of the jobs that a plan moves, in a list that is empty if it moves none."""
    if not result.changes:
        return []
    calendar = calendar_of(result.instance)
    rows: list[list[Cell]] = [
        [
            *(one.name, one.company, one.from_line, moment_cell(calendar, one.from_start)),
            *(one.line or "(declined)", moment_cell(calendar, one.start)),
        ]
        for one in sorted(result.changes, key=lambda one: one.from_start or 0.0)
    ]
    header = ["Job", "Company", "Planned line", "Planned start", "New line", "New start"]
    return [Table("changes", "Changes to the plan that was issued", header, rows)]
