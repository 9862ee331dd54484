"""How busy a plan keeps each line, and what each company pays for the shared ones."""

from datetime import datetime
from itertools import groupby
from operator import attrgetter

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.result import Result
from coopsched.evaluation.rule.occupancy import busy_shares
from coopsched.gametheory.regimes.regime import REGIMES
from coopsched.reports.document import Cell, Table

MOST_WEEKS, MOST_COLUMNS = 260, 18


def weeks_of(resolved: ResolvedInstance, since: float, until: float) -> list[datetime]:
    """The Mondays around them; none without dates, or where they are too many."""
    calendar = resolved.calendar
    fit = calendar and since < until < MOST_WEEKS * resolved.week and 1 < calendar.start.year < 9990
    return calendar.mondays(since, until) if calendar and fit else []


def load_table(result: Result) -> list[Table]:
    """By the week where there are dates, and else over the whole plan."""
    resolved, end = ResolvedInstance(result.instance), max((job.end for job in result.jobs), default=0.0)
    edges, names = [0.0, end], ["Whole plan"]
    if resolved.calendar and (days := weeks_of(resolved, 0.0, end)):
        edges = [max(0.0, resolved.calendar.local_time(day)) for day in days]
        names = [f"{day.day} {day:%b}" + f" {day.year}" * (len(days) > 53) for day in days[:-1]]
    jobs = {line: list(own) for line, own in groupby(result.jobs, attrgetter("line"))}
    shares = {
        line.name: busy_shares(resolved, line, jobs.get(line.name, []), REGIMES[result.regime].books_in_turn, edges)
        for line in resolved.lines
    }
    rows: list[list[Cell]] = [
        [line, *(None if share is None else round(100 * share) for share in own)] for line, own in shares.items()
    ]
    header, title = ["Line", *names], "How busy each line is with jobs and setups, in % of its open time"
    if len(names) > MOST_COLUMNS >= len(rows):
        header, rows = ["Week of", *shares], [list(row) for row in zip(names, *(row[1:] for row in rows), strict=True)]
    title += ", in the week from each Monday" * (names != ["Whole plan"])
    return [Table("load", title, header, rows, detail=True)] if result.jobs else []


def bills_table(result: Result) -> list[Table]:
    """Nothing if no job is sent out."""
    shared = {line.name for line in result.instance.lines if line.owner is None}
    volumes = {job.name: job.volume or job.duration or 0.0 for job in result.instance.jobs}
    bills: dict[str, dict[str, list[float]]] = {company: {} for company in result.order}
    for job in (job for job in result.jobs if job.line in shared):
        amounts = (1, float(volumes[job.name]), job.output, job.cost, job.setup_cost, job.cost + job.setup_cost)
        bill = bills[job.company].setdefault(job.line, [0] * len(amounts))
        bill[:] = map(sum, zip(bill, amounts, strict=True))
    rows: list[list[Cell]] = []
    for company, own in bills.items():
        rows += [[company, line, *bill] for line, bill in own.items()]
        rows += [[company, "(all)", *map(sum, zip(*own.values(), strict=True))]] * (len(own) > 1)
    header = ["Company", "Line", "Jobs", "Input", "Output", "Processing", "Setups", "Bill"]
    title = "Each company's bill for the shared lines"
    title += ", without the setups of fixed jobs" * any(job.fixed_line in shared for job in result.instance.jobs)
    return [Table("bills", title, header, rows, detail=True)] if rows else []
