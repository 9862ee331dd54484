"""A comparison in words and tables. It opens with the deal, and the plans come last."""

from collections.abc import Iterator
from functools import partial

from coopsched.evaluation.errors import NoSearch
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.result import Result
from coopsched.gametheory.regimes.gain import InTurn
from coopsched.reports import deals
from coopsched.reports.agreement import agreement_of
from coopsched.reports.changes import changes_table, changes_words
from coopsched.reports.document import Cell, Chart, Document, Part, Table, describe, list_cell, percent
from coopsched.reports.line_use import bills_table, lending_table, load_table
from coopsched.reports.money import Money, money_by_company, rounding_words, step_of
from coopsched.reports.plots.gains import plot_sources
from coopsched.reports.plots.games import plot_split
from coopsched.reports.plots.gantt import plot_gantt
from coopsched.reports.risks import risk_parts, risk_words
from coopsched.reports.schedules import declined_table, jobs_table, order_words, plan_charts, plan_table, plan_words
from coopsched.solving.comparison import Comparison

WAYS_EXPLAINED = (
    "Alone: each company uses only its own lines. In turn: the companies book the shared lines one after another, each "
    "for its own profit. Joint: one plan for the greatest total."
)
_TITLES = {"alone": "Alone", "sequential": "In turn", "baseline": "Today", "joint": "Joint"}
_SOURCES = {
    "yield": "on yield",
    "processing": "on processing costs",
    "lateness": "on lateness",
    "setups": "on setup costs",
    "moves": "on move costs",
    "transport": "on transport",
    "declined": "on jobs that either plan declines",
}


def money_of(comparison: Comparison) -> Money:
    """Return how a comparison's amounts by company are written."""
    joint = comparison.joint
    gain = comparison.gain or 0.0
    return money_by_company(
        joint.instance.currency, comparison.gain_proven, gain, joint.profit or 0.0, len(joint.order)
    )


@describe.register
def _(comparison: Comparison) -> Document:
    joint = comparison.joint
    money = money_of(comparison)
    unsearched = [warning for warning in comparison.warnings if isinstance(warning, NoSearch)]
    opening = [
        *_deal_parts(comparison),
        *_lending_words(comparison),
        *unsearched,
        *risk_parts(joint, comparison.risk, comparison.gain),
    ]
    if not comparison.in_turn.by_lot:
        opening += _order_words(comparison, money)
    parts = [*opening, *_explaining_parts(comparison, money), *_plan_parts(comparison)]
    return Document(
        f"{comparison.instance.name or 'Instance'}: what is cooperating worth?",
        _headline(comparison) + changes_words(joint) + risk_words(joint, comparison.risk),
        parts,
        [warning for warning in comparison.warnings if warning not in unsearched],
        currency=money.currency,
        work=joint,
        opening_parts=len(opening),
        agreement=agreement_of(comparison.split),
    )


def _deal_parts(comparison: Comparison) -> list[Part]:
    if len(comparison.joint.order) == 1:
        return ["There is only one company, so there is nothing to share."]
    if comparison.split is not None:
        return deals.opening_parts(comparison.split)
    if comparison.no_deal == comparison.unknown_gain and comparison.baseline is None:
        return ["So there is no deal yet. The plans that were found are in the report."]
    return [comparison.no_deal or ""]


def _lending_words(comparison: Comparison) -> Iterator[str]:
    if (amount := comparison.lending_gain) is None:
        return
    money = Money(comparison.instance.currency)
    if not amount:
        yield "Lending adds nothing to " + (
            "the gain." if comparison.lending_gain_proven else "the plans that were found."
        )
    elif comparison.lending_gain_proven:
        yield f"Of the gain, {money(amount)} comes from lending lines."
    else:
        rough = money.estimated(step_of(amount), 0.0).about(amount)
        yield f"Of the gain, {rough} comes from lending lines, against the best plan that was found without it."


def _explaining_parts(comparison: Comparison, money: Money) -> Iterator[Part]:
    yield _profits_table(comparison, money)
    yield WAYS_EXPLAINED + rounding_words(money)
    if comparison.alone.reason:
        yield comparison.alone.reason
    if comparison.split is not None and len(comparison.joint.order) > 1:
        yield Chart("split", "Who gains what", partial(plot_split, comparison.split))
        yield from deals.fee_parts(comparison.split)
    yield from _source_parts(comparison, money)
    if comparison.in_turn.by_lot:
        yield from _order_words(comparison, money)
    yield from _order_tables(comparison, money)
    yield from _tie_words(comparison, money)


def _plan_parts(comparison: Comparison) -> Iterator[Part]:
    joint = comparison.joint
    sequential = comparison.sequential
    alone = comparison.alone
    results = (joint, sequential, alone)
    until = max((job.end for result in (joint, sequential) for job in result.jobs), default=None)
    yield from (*changes_table(joint), *lending_table(joint), *bills_table(joint), *load_table(joint))
    for result, end in zip(results, (until, until, None), strict=True):
        if result is sequential and comparison.in_turn.by_lot and len(joint.order) > 1:
            yield f"The next chart is of the order whose total is nearest to the mean: {order_words(result.order)}"
        if result.jobs:
            title = f"{plan_words(result).capitalize()}, over time"
            yield Chart(f"gantt_{result.regime}", title, partial(plot_gantt, result, end))
    yield from plan_charts(joint)[1:]
    yield from (plan_table(joint), *declined_table(joint, sequential))
    yield from (jobs_table(result, f"plan_{result.regime}", on_page=result is joint) for result in results)
    yield from declined_table(alone, name="declined_alone", detail=True)


def _headline(comparison: Comparison) -> str:
    """State the gain with both totals, which one company's own report must not tell."""
    if comparison.baseline is not None or comparison.gain is None or _is_vague(comparison):
        return gain_words(comparison)
    money = _gain_money(comparison)
    joint = comparison.joint.profit or 0.0
    apart = comparison.in_turn.profit
    relative = f" ({percent(abs(comparison.gain) / apart)})" if apart > 0 and comparison.gain else ""
    totals = f"planning together earns {money.about(joint)}, against {money(apart)} when booking in turn"
    return " ".join([f"{_gain_clause(comparison)}{relative}: {totals}.", *_gain_notes(comparison)])


def gain_words(comparison: Comparison) -> str:
    """State the gain and how sure it is, without any total."""
    if (gain := comparison.baseline_gain) is not None:
        more = f"{Money(comparison.instance.currency)(abs(gain))} {'less' if gain < 0 else 'more'}"
        words = f"Against the plan in use today, the joint plan earns {more}."
        return f"{words} These payments come on top of any that were agreed before." if comparison.split else words
    if comparison.gain is None:
        return comparison.unknown_gain or ""
    return " ".join([f"{_gain_clause(comparison)}, for all companies together.", *_gain_notes(comparison)])


def _is_exact(comparison: Comparison) -> bool:
    return comparison.gain_certified and comparison.gain_low == comparison.gain_high


def _is_vague(comparison: Comparison) -> bool:
    """Whether the estimated range is so wide that one figure for the gain would mislead."""
    width = (comparison.gain_high or 0.0) - (comparison.gain_low or 0.0)
    return not comparison.gain_certified and width > abs(comparison.gain or 0.0)


def _gain_money(comparison: Comparison) -> Money:
    money = Money(comparison.instance.currency)
    gain = comparison.gain or 0.0
    return money if _is_exact(comparison) else money.estimated(step_of(gain), comparison.joint.profit or 0.0)


def _gain_clause(comparison: Comparison) -> str:
    gain = comparison.gain or 0.0
    money = _gain_money(comparison)
    fixed = _fixed_count(comparison)
    jobs = len(comparison.instance.jobs)
    if fixed == jobs:
        return "Every job is fixed, so nothing is left to plan"
    subject = f"For the {jobs - fixed:,} of {jobs:,} jobs that are still free, cooperating" if fixed else "Cooperating"
    if _is_vague(comparison):
        between = Money(comparison.instance.currency).between(comparison.gain_low or 0.0, comparison.gain_high or 0.0)
        return f"{subject} is worth {between}"
    if gain > 0:
        return f"{subject} is worth {money.about(gain)}"
    if not _is_exact(comparison):
        return f"This joint plan loses {money.about(-gain)}" if gain else "This joint plan gains nothing"
    if gain < 0:
        return f"{subject} loses {money(-gain)}"
    return f"{subject} {'earns as much as booking in turn' if fixed else 'gains nothing'}"


def _gain_notes(comparison: Comparison) -> Iterator[str]:
    low = comparison.gain_low or 0.0
    high = comparison.gain_high or 0.0
    if _is_vague(comparison):
        found = _gain_money(comparison).about(comparison.gain or 0.0)
        yield f"That range holds nine times in ten. The plans that were found gain {found}."
    elif low < high:
        how_sure = "For certain" if comparison.gain_certified else "Nine times in ten"
        yield f"{how_sure}, the true gain is {Money(comparison.instance.currency).between(low, high)}."
    yield from deals.settings_words(comparison.in_turn, comparison.instance)
    if _fixed_count(comparison):
        yield "What the fixed jobs have gained by cooperating is not counted, as they run alike in both."


def _fixed_count(comparison: Comparison) -> int:
    """Count the fixed jobs if the season is under way or mostly fixed, and otherwise return 0."""
    instance = comparison.instance
    fixed = sum(job.fixed_line is not None for job in instance.jobs)
    counts = fixed and (2 * fixed >= len(instance.jobs) or ResolvedInstance(instance).present_moment is not None)
    return fixed if counts else 0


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


def ways_of(comparison: Comparison) -> dict[str, Result | InTurn]:
    """Return the ways of working that are compared, by their keys in a company's own report."""
    ways: dict[str, Result | InTurn] = {"alone": comparison.alone, "sequential": comparison.in_turn}
    if comparison.baseline is not None:
        ways["baseline"] = comparison.baseline
    return ways | {"joint": comparison.joint}


def _profits_table(comparison: Comparison, money: Money) -> Table:
    columns = {_TITLES[key]: way for key, way in ways_of(comparison).items()}
    rows: list[list[Cell]] = [
        [name, *(money.cell(way.profits[name]) for way in columns.values())] for name in comparison.joint.order
    ]
    rows.append(["Total", *(money.cell(way.profit) for way in columns.values())])
    return Table("profits", "Profit by company, before any payments between them", ["Company", *columns], rows)


def _tie_words(comparison: Comparison, money: Money) -> Iterator[str]:
    ranges = (comparison.joint.tie_range or {}).items()
    if spans := [f"{name} {money(low)} to {money(high)}" for name, (low, high) in ranges if money(low) != money(high)]:
        yield f"Other joint plans earn the same total but split it differently: {'; '.join(spans)}."


def _order_money(comparison: Comparison, money: Money) -> Money:
    outcomes = comparison.orders or ()
    if money.step is not None or all(one.proven for one in outcomes):
        return money
    return money_by_company(money.currency, False, comparison.gain or 0.0, outcomes[0].profit, len(outcomes[0].order))


def _order_words(comparison: Comparison, money: Money) -> Iterator[str]:
    outcomes = comparison.orders or ()
    money = _order_money(comparison, money)
    if len(outcomes) < 2 or comparison.gain is None:
        return
    least = min(outcomes, key=lambda one: one.gain)
    most = max(outcomes, key=lambda one: one.gain)
    low = money.about(least.gain)
    high = money.about(most.gain)
    span = low if low == high else f"from {low}, with {least.order[0]} first, to {high}, with {most.order[0]} first"
    yield f"Over {len(outcomes):,} booking orders, the joint plan gains {span}."


def _order_tables(comparison: Comparison, money: Money) -> Iterator[Part]:
    names = comparison.joint.order
    outcomes = comparison.orders or ()
    money = _order_money(comparison, money)
    if len(outcomes) < 2 or comparison.first_place is None or comparison.gain is None:
        return
    rows: list[list[Cell]] = [[name, money.cell(more)] for name, more in comparison.first_place.items()]
    yield Table(
        "first_place", "What a company earns more by booking first, on average", ["Company", "Earns more"], rows
    )
    rows = []
    for one in outcomes:
        profits = [money.cell(one.profits[name]) for name in names]
        rows.append([list_cell(one.order, 8), money.cell(one.profit), money.cell(one.gain), one.proven, *profits])
    header = ["Order", "Total in turn", "Gain", "Proven", *(f"{name} earns" for name in names)]
    hidden = header[4:] if len(names) > 4 else []
    yield Table("orders", "The gain by booking order", header, rows, detail=len(rows) > 24, hidden=hidden)
