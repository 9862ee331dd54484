"""How busy a plan keeps each line, and what each company pays for those of others."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from operator import attrgetter

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.result import Result
from coopsched.evaluation.rule.occupancy import busy_shares
from coopsched.evaluation.rule.pricer import PricedJob
from coopsched.gametheory.regimes.regime import REGIMES
from coopsched.reports.document import Cell, Table

MOST_WEEKS = 260
MOST_COLUMNS = 18
_BILL = ("Jobs", "Input", "Output", "Processing", "Setups", "Bill")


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


def away_from_home(result: Result) -> list[PricedJob]:
    """Return the jobs that run on a shared line, or on another company's."""
    owners = {line.name: line.owner for line in result.instance.lines}
    return [job for job in result.jobs if owners[job.line] != job.company]


def bills_table(result: Result) -> list[Table]:
    """Return the table of each company's bill for the lines of others, in a list that is empty if there is none."""
    bills: dict[str, dict[str, list[Sequence[float]]]] = {company: {} for company in result.order}
    for job, amounts in _billed(result):
        bills[job.company].setdefault(job.line, []).append(amounts)
    rows: list[list[Cell]] = []
    for company, by_line in bills.items():
        totals = {line: _column_sums(amounts) for line, amounts in by_line.items()}
        rows += [[company, line, *total] for line, total in totals.items()]
        if len(totals) > 1:
            rows.append([company, "(all)", *_column_sums(totals.values())])
    lent = any(line.lend for line in result.instance.lines)
    title = f"Each company's bill for the shared {'and the borrowed ' if lent else ''}lines"
    fixed = {job.name for job in result.instance.jobs if job.fixed_line}
    charging = {line.name for line in result.instance.lines if line.setup_cost}
    if any(
        job.setup and not job.setup_cost and job.line in charging for job in away_from_home(result) if job.name in fixed
    ):
        title += ", without the setups of fixed jobs"
    return [Table("bills", title, ["Company", "Line", *_BILL], rows, detail=True)] if rows else []


def lending_table(result: Result, company: str | None = None) -> list[Table]:
    """Return the table of who lends to whom, or of one company's part in that; its list is empty if nobody does."""
    owners = {line.name: line.owner for line in result.instance.lines}
    bills: dict[tuple[str, str, str], list[Sequence[float]]] = {}
    for job, amounts in _billed(result):
        if (owner := owners[job.line]) is not None and company in (None, owner, job.company):
            bills.setdefault((owner, job.line, job.company), []).append(amounts)
    rows: list[list[Cell]] = [[*who, *_column_sums(amounts)] for who, amounts in bills.items()]
    title = "Lent lines: the owner bills the borrower at cost, apart from the payments of the deal"
    header = ["Owner", "Line", "Borrower", *_BILL]
    return [Table("lending", title, header, rows, detail=len(rows) > 15)] if rows else []


def _billed(result: Result) -> Iterator[tuple[PricedJob, Sequence[float]]]:
    """Yield each job that runs away from home, with its figures on a bill."""
    volumes = {job.name: job.volume or job.duration or 0.0 for job in result.instance.jobs}
    for job in away_from_home(result):
        yield job, (1, float(volumes[job.name]), job.output, job.cost, job.setup_cost, job.cost + job.setup_cost)


def _column_sums(rows: Iterable[Sequence[float]]) -> list[float]:
    return [sum(column) for column in zip(*rows, strict=True)]
