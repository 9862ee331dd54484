"""A plan's risk in words, a table and a chart."""

from collections.abc import Iterator
from functools import partial

from coopsched.evaluation.result import Result
from coopsched.evaluation.risk import Risk
from coopsched.evaluation.rule.pricer import is_late
from coopsched.reports.document import Cell, Chart, Part, Table, percent
from coopsched.reports.money import Money, step_for_range
from coopsched.reports.plots.gains import plot_risk

MOST_LISTED = 10


def _money(result: Result, width: float) -> Money:
    return Money(result.instance.currency).estimated(step_for_range(width / 10), result.profit or 0.0)


def risk_words(result: Result, risk: Risk | None) -> str:
    """Say what keeping a plan gains or loses on average over the scenarios; say nothing without scenarios."""
    if risk is None:
        return ""
    if not (risk.delay or risk.noise):
        return " The scenarios are all alike, as neither a delay nor noise is given."
    unit = result.instance.time_unit or "units of time"
    causes = []
    if risk.delay:
        causes.append(f"jobs arrive up to {risk.delay:g} {unit} late")
    if risk.noise:
        causes.append(f"durations vary by up to {100 * risk.noise:g}%")
    change = risk.kept.mean - (result.profit or 0.0)
    money = _money(result, risk.kept.high - risk.kept.low)
    words = f" If {' and '.join(causes)}, keeping the plan {'gains' if change > 0 else 'loses'} "
    count = f"{risk.scenarios:,} scenarios" if risk.scenarios > 1 else "1 scenario"
    words += f"{money.about(abs(change))} on average, over {count}."
    if risk.chance_of_loss is not None:
        words += f" With both plans kept, cooperating loses in {risk.chance_of_loss:.0%} of the scenarios."
    return words


def risk_parts(result: Result, risk: Risk | None, gain: float | None = None) -> Iterator[Part]:
    """Yield the tables and the chart of a plan's risk, and what planning again would win back."""
    if risk is None:
        return
    money = _money(result, risk.kept.high - risk.kept.low)
    spreads = {
        "Profit, plan kept": (result.profit, risk.kept, risk.scenarios),
        "Profit, planned again": (result.profit, risk.replanned, risk.replanned_scenarios),
        "Gain, both plans kept": (gain, risk.gain, risk.scenarios),
    }
    rows: list[list[Cell]] = [
        [name, *map(money.cell, (planned, spread.mean, spread.low, spread.high)), count]
        for name, (planned, spread, count) in spreads.items()
        if spread
    ]
    header = ["Amount", "As planned", "Mean", "Low (5%)", "High (95%)", "Scenarios"]
    yield Table("risk", "If the season goes otherwise", header, rows)
    if risk.recovered is None:
        yield "The budget allowed no scenario to be planned again."
    else:
        yield (
            f"Planning again, with the scenario known from the start, wins back {money.about(risk.recovered)} on "
            f"average, in the {risk.replanned_scenarios:,} scenarios that the budget allowed. Practice lies between "
            "that and keeping the plan."
        )
    yield Chart("risk", "The mean, and nine scenarios in ten", partial(plot_risk, risk, result.profit or 0.0, gain))
    # A job that the plan itself runs late or declines is no news.
    in_time = {job.name: job for job in result.jobs if not is_late(job)}
    likely = sorted((one for one in risk.jobs if one.name in in_time), key=lambda one: -one.late - one.declined)
    rows = [
        [one.name, in_time[one.name].company, in_time[one.name].line, percent(one.late), percent(one.declined)]
        for one in likely[:MOST_LISTED]
        if one.late or one.declined
    ]
    if rows:
        title = "Of the jobs planned in time, those most likely to be late, or to miss their latest end"
        yield Table("likely_late", title, ["Job", "Company", "Line", "Late", "Declined"], rows)
    rows = [[one.name, one.late, one.declined] for one in risk.jobs]
    yield Table("job_risks", "Each job's chances", ["job", "late", "declined"], rows, detail=True, on_page=False)
