"""How busy a plan keeps each line, and what each company pays for the shared ones."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby
from operator import attrgetter

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.result import Result
from coopsched.evaluation.rule.occupancy import busy_shares
from coopsched.gametheory.regimes.regime import REGIMES
from coopsched.reports.document import Cell, Table

MOST_WEEKS = 260
MOST_COLUMNS = 18


def weeks_of(resolved: ResolvedInstance, since: float, until: float) -> list[datetime]:
    """Return the Mondays around a span of time; none if the season has no dates, or they would be too many."""
    calendar = resolved.calendar
    if calendar and since < until < MOST_WEEKS * resolved.week and 1 < calendar.start.year < 9990:
        return calendar.mondays(since, until)
    return []


def load_table(result: Result) -> list[Table]:
    """Return the table of how busy each line is, by the week if there are dates. Its list is empty without jobs."""
    resolved = ResolvedInstance(result.instance)
    end = max((job.end for job in result.jobs), default=0.0)
    edges = [0.0, end]
    names = ["Whole plan"]
    title = "How busy each line is with jobs and setups, in % of its open time"
    if resolved.calendar and (days := weeks_of(resolved, 0.0, end)):
        edges = [max(0.0, resolved.calendar.local_time(day)) for day in days]
        names = [f"{day.day} {day:%b} {day.year}" if len(days) > 53 else f"{day.day} {day:%b}" for day in days[:-1]]
        title += ", in the week from each Monday"
    jobs = {line: list(own) for line, own in groupby(result.jobs, attrgetter("line"))}
    shares = {
        line.name: busy_shares(resolved, line, jobs.get(line.name, []), REGIMES[result.regime].books_in_turn, edges)
        for line in resolved.lines
    }
    rows: list[list[Cell]] = [
        [line, *(None if share is None else round(100 * share) for share in own)] for line, own in shares.items()
    ]
    header = ["Line", *names]
    if len(names) > MOST_COLUMNS >= len(rows):
        header = ["Week of", *shares]
        rows = [list(row) for row in zip(names, *(row[1:] for row in rows), strict=True)]
    return [Table("load", title, header, rows, detail=True)] if result.jobs else []


def bills_table(result: Result) -> list[Table]:
    """Return the table of each company's bill for the shared lines, in a list that is empty if no job is sent out."""
    shared = {line.name for line in result.instance.lines if line.owner is None}
    volumes = {job.name: job.volume or job.duration or 0.0 for job in result.instance.jobs}
    bills: dict[str, dict[str, list[Sequence[float]]]] = {company: {} for company in result.order}
    for job in result.jobs:
        if job.line in shared:
            amounts = (1, float(volumes[job.name]), job.output, job.cost, job.setup_cost, job.cost + job.setup_cost)
            bills[job.company].setdefault(job.line, []).append(amounts)
    rows: list[list[Cell]] = []
    for company, by_line in bills.items():
        totals = {line: _column_sums(amounts) for line, amounts in by_line.items()}
        rows += [[company, line, *total] for line, total in totals.items()]
        if len(totals) > 1:
            rows.append([company, "(all)", *_column_sums(totals.values())])
    header = ["Company", "Line", "Jobs", "Input", "Output", "Processing", "Setups", "Bill"]
    title = "Each company's bill for the shared lines"
    if any(job.fixed_line in shared for job in result.instance.jobs):
        title += ", without the setups of fixed jobs"
    return [Table("bills", title, header, rows, detail=True)] if rows else []


def _column_sums(rows: Iterable[Sequence[float]]) -> list[float]:
    return [sum(column) for column in zip(*rows, strict=True)]
