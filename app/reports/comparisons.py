"""A comparison in words and tables."""

from collections.abc import Iterator
from functools import partial

from coopsched.evaluation.errors import NoSearch
from coopsched.evaluation.instance.defaults import Terms
from coopsched.gametheory.coalitions.deals import payments_for
from coopsched.reports.changes import changes_table
from coopsched.reports.document import Cell, Chart, Document, Part, Table, describe, list_cell, listing, percent
from coopsched.reports.line_use import bills_table, load_table
from coopsched.reports.money import Money, money_by_company, rounding_words, step_for_range, step_of
from coopsched.reports.plots.gains import plot_sources
from coopsched.reports.plots.gantt import plot_gantt
from coopsched.reports.risks import risk_parts, risk_words
from coopsched.reports.schedules import declined_table, jobs_table, plan_charts, plan_table, plan_words
from coopsched.reports.splits import MOST_NAMED, payment_parts, split_note, split_parts, with_caveat
from coopsched.solving.comparison import Comparison

REGIMES_EXPLAINED = (
    "Alone: each company uses only its own lines. In turn (sequential): the companies book the shared lines one after "
    "another, each for its own profit. Together (joint): one plan for the greatest total. Profits are before any "
    "booking fee."
)
_SOURCES = {
    "yield": "on yield",
    "processing": "on processing costs",
    "lateness": "on lateness",
    "setups": "on setup costs",
    "moves": "on move costs",
    "declined": "on jobs that either plan declines",
}
AGAINST_BASELINE = "Or, to share equally what is gained against the plan in use today"
CARRYING_ON = "To share equally what is gained against the plan in use today, on top of any payments agreed before"
IN_ITS_PLACE = (
    "What follows is another deal, and not to be added. It is measured against booking in turn from now on, and serves "
    "companies that have agreed on none yet."
)


def noise_of(comparison: Comparison) -> float:
    """An amount that is only rounding."""
    return 1e-10 * max(abs(profit or 0.0) for profit in comparison.joint.profits.values())


def money_of(comparison: Comparison) -> Money:
    joint = comparison.joint
    terms = comparison.gain_proven, comparison.gain, joint.profit or 0.0, len(joint.order)
    return money_by_company(comparison.instance.currency, *terms)


@describe.register
def _(comparison: Comparison) -> Document:
    results, money = (comparison.joint, comparison.sequential, comparison.alone), money_of(comparison)
    unsearched = [warning for warning in comparison.warnings if isinstance(warning, NoSearch)]
    parts: list[Part] = [*unsearched, _regime_table(comparison, money), REGIMES_EXPLAINED + rounding_words(money)]
    if comparison.alone.reason:
        parts.append(comparison.alone.reason)
    parts += [*_source_parts(comparison, money), *risk_parts(comparison.joint, comparison.risk, comparison.gain)]
    parts += [*_order_parts(comparison, money), *changes_table(comparison.joint)]
    parts += [plan_table(comparison.joint), *declined_table(*results[:2]), *_tie_words(comparison, money)]
    several = len(comparison.joint.order) > 1
    split = list(split_parts(comparison.split, brief=True)) if comparison.split and several else []
    if carries_on(comparison):
        parts += [*_baseline_parts(comparison, money, CARRYING_ON), *[IN_ITS_PLACE] * several, *split]
    else:
        parts += [*split, *_baseline_parts(comparison, money, AGAINST_BASELINE)]
    until = max((job.end for result in results[:2] for job in result.jobs), default=None)
    parts += [
        Chart(f"gantt_{one.regime}", f"{plan_words(one).capitalize()}, over time", partial(plot_gantt, one, end))
        for one, end in zip(results, (until, until, None), strict=True)
        if one.jobs
    ]
    parts += [*plan_charts(comparison.joint)[1:], *load_table(comparison.joint), *bills_table(comparison.joint)]
    parts += [jobs_table(result, f"plan_{result.regime}", on_page=result is comparison.joint) for result in results]
    parts += declined_table(comparison.alone, name="declined_alone", detail=True)
    title = f"{comparison.instance.name or 'Instance'}: what is cooperating worth?"
    warnings = [warning for warning in comparison.warnings if warning not in unsearched]
    note = split_note(comparison.split)
    opening = _verdict(comparison) + under_way_words(comparison) + risk_words(comparison.joint, comparison.risk)
    return with_caveat(Document(title, opening, parts, warnings, note, money.currency, comparison.joint))


def gain_words(comparison: Comparison) -> str:
    """The opening clause. It tells no total."""
    money, gain, low, high = (
        Money(comparison.instance.currency),
        comparison.gain,
        comparison.gain_low,
        comparison.gain_high,
    )
    fixed, jobs = _fixed_count(comparison), len(comparison.instance.jobs)
    if fixed == jobs:
        return "Every job is fixed, so nothing is left to plan"
    opening = f"For the {jobs - fixed:,} of {jobs:,} jobs that are still free, cooperating" if fixed else "Cooperating"
    if comparison.gain_certified and low == high:
        nothing = "earns as much as booking in turn" if fixed else "gains nothing"
        return f"{opening} {'is worth' if gain > 0 else 'loses'} {money(abs(gain))}" if gain else f"{opening} {nothing}"
    words = money_of(comparison).about(gain) if low == high else money.between(low, high)
    return f"{opening} is worth {words}{'' if comparison.gain_certified else ', as an estimate'}"


def _fixed_count(comparison: Comparison) -> int:
    """Of a season that is under way or mostly fixed; else 0."""
    instance = comparison.instance
    fixed = sum(job.fixed_line is not None for job in instance.jobs)
    return fixed and fixed * (2 * fixed >= len(instance.jobs) or Terms(instance).present_moment is not None)


def carries_on(comparison: Comparison) -> bool:
    """Whether it measures a new plan against the old one, in a season whose deal was made before."""
    return comparison.baseline is not None and bool(_fixed_count(comparison))


def under_way_words(comparison: Comparison) -> str:
    """What the opening lines add there. It tells no total."""
    if not _fixed_count(comparison):
        return ""
    words = " What the fixed jobs have gained by cooperating is not counted, as they run alike in both."
    if (gain := comparison.baseline_gain) is None:
        return words
    more = f"{Money(comparison.instance.currency)(abs(gain))} {'less' if gain < 0 else 'more'}"
    return f"{words} Against the plan in use today, the joint plan earns {more}."


def _source_parts(comparison: Comparison, money: Money) -> Iterator[Part]:
    ranked = sorted(comparison.gain_sources.items(), key=lambda source: -source[1])
    if not (sources := {key: amount for key, amount in ranked if money(abs(amount)) != money(0)}):
        return
    clauses = {
        verb: ", ".join(f"{money(abs(amount))} {_SOURCES[key]}" for key, amount in sources.items() if amount * sign > 0)
        for verb, sign in (("gains", 1), ("loses", -1))
    }
    words = "; it ".join(f"{verb} {what}" for verb, what in clauses.items() if what)
    yield f"Against booking in turn, the joint plan {words}."
    yield Chart(
        "gain_sources", "Where the gain comes from", partial(plot_sources, sources, [*map(money, sources.values())])
    )
    rows: list[list[Cell]] = [[key, amount] for key, amount in comparison.gain_sources.items()]
    yield Table("gain_sources", "Where the gain comes from", ["Source", "Gain"], rows, detail=True, on_page=False)


def range_words(comparison: Comparison) -> str:
    """What that clause rests on."""
    if comparison.gain_proven:
        return "Both totals are proven optimal."
    if not comparison.gain_certified:
        found = (
            "only dispatched, without any search" if comparison.sequential.method == "dispatch" else "the best found"
        )
        return (
            f"The range is not certified: the plans for booking in turn are {found}, and better ones could move "
            f"it either way. The joint plan shown here gains {money_of(comparison).about(comparison.gain)}."
        )
    if comparison.gain_low == comparison.gain_high:
        return "Each company's turn is proven best, and no joint plan earns more."
    return (
        "The range is certified: each company's turn is proven best, the joint plan shown here gains the lower figure, "
        "and no plan can gain more than the upper one."
    )


def _verdict(comparison: Comparison) -> str:
    joint, apart, gain = comparison.joint.profit or 0.0, comparison.sequential.profit or 0.0, comparison.gain
    money, width = Money(comparison.instance.currency), comparison.gain_high - comparison.gain_low
    exact = comparison.gain_certified and not width
    if not exact:
        money = money.estimated(min(step_for_range(width), step_of(gain)), joint)
    relative = f" ({percent(abs(gain) / apart)})" if apart > 0 and gain and exact else ""
    totals = f"planning together earns {money.about(joint)}, against {money(apart)} when booking in turn"
    return f"{gain_words(comparison)}{relative}: {totals}. {range_words(comparison)}"


def _regime_table(comparison: Comparison, money: Money) -> Table:
    results = comparison.alone, comparison.sequential, comparison.joint
    rows: list[list[Cell]] = []
    for name in comparison.joint.order:
        alone, apart, joint = (result.profits[name] for result in results)
        rows.append([name, *map(money.cell, (alone, apart, joint, (joint or 0.0) - (apart or 0.0)))])
    rows.append(["Total", *(money.cell(result.profit) for result in results), money.cell(comparison.gain)])
    header = ["Company", "Alone", "Sequential", "Joint", "Gain"]
    return Table("profits", "Profit by company, before any payments between them", header, rows)


def _tie_words(comparison: Comparison, money: Money) -> Iterator[str]:
    ranges = (comparison.joint.tie_range or {}).items()
    if spans := [f"{name} {money(low)} to {money(high)}" for name, (low, high) in ranges if money(low) != money(high)]:
        yield f"Other joint plans earn the same total but split it differently: {'; '.join(spans)}."


def _order_parts(comparison: Comparison, money: Money) -> Iterator[Part]:
    order, outcomes = comparison.sequential.order, comparison.orders or ()
    if len(order) > 1:
        rest = listing(order[1:]) if len(order) <= MOST_NAMED else "the others as they are listed"
        hint = "" if outcomes else " In another order the gain may differ; --orders shows by how much."
        yield f"In turn means that {order[0]} books first, then {rest}.{hint}"
    if not outcomes or comparison.first_place is None:
        return
    if money.step is None and not all(one.proven for one in outcomes):
        money = money_by_company(money.currency, False, comparison.gain, outcomes[0].profit, len(order))
    least, most = (pick(outcomes, key=lambda one: one.gain) for pick in (min, max))
    low, high = money.about(least.gain), money.about(most.gain)
    span = low if low == high else f"from {low}, with {least.order[0]} first, to {high}, with {most.order[0]} first"
    yield (
        f"Over {len(outcomes):,} booking order{'s' * (len(outcomes) > 1)}, the joint plan gains {span}. "
        "What a company earns more by booking first, on average, is the most it should pay for the place."
    )
    rows: list[list[Cell]] = [[name, money.cell(worth)] for name, worth in comparison.first_place.items()]
    yield Table("first_place", "What it is worth to book first", ["Company", "Earns more"], rows)
    rows = [
        [
            list_cell(one.order, 8),
            money.cell(one.profit),
            money.cell(one.gain),
            one.proven,
            *(money.cell(one.profits[name]) for name in order),
        ]
        for one in outcomes
    ]
    header = ["Order", "Sequential total", "Gain", "Proven", *(f"{name} earns" for name in order)]
    hidden = header[4:] if len(order) > 4 else []
    yield Table("orders", "The gain by booking order", header, rows, detail=len(rows) > 24, hidden=hidden)


def _baseline_parts(comparison: Comparison, money: Money, opening: str) -> Iterator[Part]:
    baseline, gain, transfers = comparison.baseline, comparison.baseline_gain, comparison.baseline_transfers
    if baseline is None or gain is None or transfers is None:
        return
    each = gain / len(transfers)
    money = money_by_company(money.currency, comparison.joint.gap == 0, gain, baseline.profit or 0.0, len(transfers))
    yield (
        f"Against the plan in use today, the joint plan earns {money.about(abs(gain))} "
        f"{'less' if gain < 0 else 'more'}. Shared equally, that is {money.about(each)} for each company."
    )
    rows: list[list[Cell]] = [
        [name, *map(money.cell, (baseline.profits[name], profit, transfers[name], each))]
        for name, profit in comparison.joint.profits.items()
    ]
    yield Table("baseline", "Against the plan in use today", ["Company", "Today", "Joint", "Receives", "Gains"], rows)
    yield from payment_parts(payments_for(transfers, noise_of(comparison)), money, opening, "baseline_payments")
