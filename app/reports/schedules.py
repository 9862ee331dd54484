"""A result in words and tables."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.result import Result, Status
from coopsched.evaluation.rule.pricer import is_late
from coopsched.gametheory.regimes.regime import REGIME_WORDS
from coopsched.reports.changes import changes_table, changes_words
from coopsched.reports.document import (
    Cell,
    Chart,
    Document,
    Part,
    Ratio,
    Table,
    date_cell,
    describe,
    list_cell,
    listing,
    percent,
)
from coopsched.reports.line_use import away_from_home, bills_table, lending_table, load_table, weeks_of
from coopsched.reports.money import Money, amount
from coopsched.reports.plots.gantt import draw_gantt, plot_gantt
from coopsched.reports.plots.schedules import plot_convergence, plot_job_profits
from coopsched.reports.risks import risk_parts, risk_words

MOST_FORTNIGHTS = 4
MOST_LINES_BY_DAY = 25
MOST_NAMED = 6  # companies in a sentence
_CELLS: dict[str, Callable[[Any], Cell]] = {"start_date": date_cell, "end_date": date_cell, "yield_": Ratio}
_STOP_WORDS = {
    StopReason.INTERRUPT: "it was interrupted",
    StopReason.TIME_LIMIT: "its time ran out",
    StopReason.MAX_EVALUATIONS: "its evaluations ran out",
    StopReason.MEMORY: "the model grew too large",
    StopReason.STAGNATION: "it found nothing better for long",
    StopReason.CONVERGED: "it kept coming back to the same profit",
    StopReason.TARGET: "it reached the target",
}


@describe.register
def _(result: Result) -> Document:
    money = Money(result.instance.currency)
    given = result.method == "given"
    if result.profit is None:
        headline = str(result.reason)
    elif given:
        regime = {"alone": " without the shared lines", "sequential": ", booked in turn,"}.get(result.regime, "")
        headline = f"Your plan{regime} earns {money(result.profit)}{retimed_words(result.retimed)}. {standing(result)}"
    else:
        who = "the companies earn" if len(result.order) > 1 else "the company earns"
        headline = f"{REGIME_WORDS[result.regime]}, {who} {money(result.profit)}. {standing(result)}"
    if result.regime == "sequential" and len(result.order) > 1:
        headline += f" {order_words(result.order)}"
    title = f"{result.instance.name or 'Instance'}: {plan_words(result)}"
    headline += changes_words(result) + risk_words(result, result.risk)
    parts: list[Part] = [profit_table(result), *risk_parts(result, result.risk), *plan_parts(result)]
    return Document(title, headline, parts, result.warnings, currency=money.currency, work=result)


def retimed_words(jobs: Sequence[str]) -> str:
    """Return the clause which says that a given plan was timed anew; it is empty if no start has changed."""
    count = "one job starts" if len(jobs) == 1 else f"{len(jobs):,} jobs start"
    words = f" when it is timed anew, and {count} otherwise than its file says: settle prices what really happened"
    return words if jobs else ""


def plan_words(result: Result) -> str:
    """Name a result's plan in a sentence, such as "the joint plan" or "your plan"."""
    names = {"alone": "the plan for working alone", "sequential": "the plan for booking in turn"}
    return "your plan" if result.method == "given" else names.get(result.regime, "the joint plan")


def order_words(order: Sequence[str]) -> str:
    """Say who books first, and who follows."""
    rest = listing(order[1:MOST_NAMED]) + (", and so on" if len(order) > MOST_NAMED else "")
    return f"{order[0]} books first, then {rest}."


def plan_parts(result: Result) -> list[Part]:
    """Return all the tables and charts of a plan."""
    tables = [*changes_table(result), plan_table(result), *declined_table(result), *lending_table(result)]
    return [*tables, *plan_charts(result), *load_table(result), *bills_table(result), jobs_table(result, "plan")]


def declined_table(*results: Result, name: str = "declined", detail: bool = False) -> list[Table]:
    """Return the table of the jobs that some plans decline, in a list that is empty if all jobs run."""
    rows: list[list[Cell]] = [
        [job.name, job.company, job.salvage, plan_words(result)] for result in results for job in result.declined
    ]
    title = "Declined jobs: they are not run, and earn their salvage"
    return [Table(name, title, ["Job", "Company", "Salvage", "In"], rows, detail)] if rows else []


def plan_charts(result: Result) -> list[Chart]:
    """Return the charts of a plan, with the whole Gantt chart first; none if it runs no job."""
    charts = [
        Chart("gantt", f"{plan_words(result).capitalize()}, over time", partial(plot_gantt, result)),
        *_fortnights(result),
        Chart("job_profits", f"Profit by job in {plan_words(result)}", partial(plot_job_profits, result)),
    ]
    if result.evaluations and len(result.trace) > 1:
        charts.append(Chart("convergence", "How the search went", partial(plot_convergence, result)))
    return charts if result.jobs else []


def _fortnights(result: Result) -> list[Chart]:
    """Return Gantt charts of the next weeks of a long plan, at a scale on which days and jobs can be read."""
    resolved = ResolvedInstance(result.instance)
    end = max((job.end for job in result.jobs), default=0.0)
    days = weeks_of(resolved, resolved.present_moment or 0.0, end)[:-1:2]
    if resolved.calendar is None or end < 2.1 * resolved.week or len(resolved.lines) > MOST_LINES_BY_DAY:
        return []
    charts = []
    for at, day in enumerate(days[:MOST_FORTNIGHTS], 1):
        since = resolved.calendar.local_time(day)
        draw = partial(draw_gantt, result, max(0.0, since), since + 2 * resolved.week)
        charts.append(Chart(f"gantt_weeks_{at}", f"The two weeks from {day:%A %d %B %Y}", draw))
    return charts


def standing(result: Result) -> str:
    """Say what is known of a plan's quality: a proof, a bound, or only why the search stopped."""
    if result.status == Status.OPTIMAL:
        return "This is proven optimal."
    if result.method == "given":
        return "It can be run; the command verify tells how far it is from the best."
    why = f"; the method stopped because {_STOP_WORDS[result.stopped_by]}" if result.stopped_by in _STOP_WORDS else ""
    if result.bound is not None and result.gap is not None:
        bound = Money(result.instance.currency)(result.bound)
        return f"No plan earns more than {bound}, a gap of {percent(result.gap)}{why}."
    return f"This is the best plan found, not proven optimal{why}."


def profit_table(result: Result) -> Table:
    """Return the table of each company's profit, late jobs and the jobs that it sends out."""
    sent: dict[str, list[str]] = {company: [] for company in result.order}
    late = dict.fromkeys(result.order, 0)
    for job in result.jobs:
        late[job.company] += is_late(job)
    for job in away_from_home(result):
        sent[job.company].append(job.name)
    header = ["Company", "Profit", "Late jobs", "Sends out"]
    rows: list[list[Cell]] = [[name, result.profits[name], late[name], list_cell(sent[name])] for name in result.order]
    rows.append(["Total", result.profit, sum(late.values()), ""])
    if result.tie_range and any(amount(low) != amount(high) for low, high in result.tie_range.values()):
        header += ["Lowest if tied", "Highest if tied"]
        for row, span in zip(rows, [*result.tie_range.values(), (None, None)], strict=True):
            row += span
    return Table("profits", "Profit by company", header, rows)


def plan_table(result: Result) -> Table:
    """Return the table of each line's jobs in order."""
    rows: list[list[Cell]] = [[line, len(jobs), list_cell(jobs)] for line, jobs in result.plan.items()]
    return Table("sequence", plan_words(result).capitalize(), ["Line", "Jobs", "In order"], rows, detail=len(rows) > 15)


def jobs_table(result: Result, name: str, on_page: bool = True) -> Table:
    """Return the table of every job's times and money, which also serves as a plan file."""
    dated = bool(result.jobs) and result.jobs[0].start_date is not None
    times = ["start_date", "end_date"] if dated else ["start", "end"]
    keys = ["setup", *times, "yield_", "output", "lateness", "revenue", "cost", "penalty"]
    if any(line.setup_cost for line in result.instance.lines):
        keys.append("setup_cost")
    keys += [key for key in ("move_cost", "transport_cost") if any(getattr(job, key) for job in result.jobs)]
    times_behind_dates = ["start", "end"] if dated else []
    keys += ["profit", *times_behind_dates]
    families = {job.name: job.family for job in result.instance.jobs}
    positions = {job: at for jobs in result.plan.values() for at, job in enumerate(jobs, 1)}
    order = {company: turn for turn, company in enumerate(result.order, 1)}
    rows: list[list[Cell]] = [
        [
            *(job.line, positions[job.name], job.name, job.company, families[job.name]),
            *(_CELLS[key](getattr(job, key)) if key in _CELLS else getattr(job, key) for key in keys),
            *(job.line, result.regime, order[job.company], result.format),
        ]
        for job in result.jobs
    ]
    header = ["line", "position", "job", "company", "family", *(key.rstrip("_") for key in keys)]
    for_files = ["timed_on", "regime", "turn", "format"]
    hidden = [*for_files, "position", "family", "setup", "output", *times_behind_dates]
    title = f"Every job of {plan_words(result)}"
    return Table(name, title, header + for_files, rows, detail=True, hidden=hidden, on_page=on_page)
