"""What one company may see of an answer: its own jobs and money, the gain, and its payments.

Each figure is picked, and none filtered out, so that a new field stays private. Totals are left out: with one, a
partner would have the other's profit by a subtraction.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from coopsched.evaluation.errors import InflatedGain, InputError, NoSearch, unknown
from coopsched.evaluation.result import UNSTORED, Answer, Change, RegimeName, Result, Status
from coopsched.evaluation.rule.pricer import DeclinedJob, PricedJob
from coopsched.gametheory.coalitions.deals import payments_for
from coopsched.gametheory.coalitions.sharing import Payment, Sharing
from coopsched.gametheory.market.answer import Market
from coopsched.reports import comparisons, markets, splits
from coopsched.reports.changes import changes_table
from coopsched.reports.document import Cell, Chart, Document, Part, Table, describe
from coopsched.reports.line_use import bills_table
from coopsched.reports.money import Money, rounding_words
from coopsched.reports.plots.gantt import plot_gantt
from coopsched.reports.schedules import declined_table, jobs_table, plan_words
from coopsched.solving.comparison import Comparison
from coopsched.solving.verification import Verification

_PROFIT_WORDS = {
    "alone": "Alone, without the shared lines",
    "sequential": "Booking the shared lines in turn",
    "baseline": "In the plan in use today",
    "joint": "In the joint plan, before payments",
    "share": "In the joint plan, after payments",
}


@dataclass(frozen=True, kw_only=True)
class Statement(Answer):
    """`profits` are the company's own, by regime; `profit`, `plan` and `jobs` are its part of the plan."""

    for_: str
    regime: RegimeName
    profit: float | None
    profits: dict[str, float | None]
    gain: float | None = None
    gain_low: float | None = None
    gain_high: float | None = None
    gain_proven: bool | None = None
    gain_certified: bool | None = None
    transfer: float | None = None
    payments: tuple[Payment, ...] | None = None
    first_place: float | None = None
    baseline_gain: float | None = None
    baseline_payments: tuple[Payment, ...] | None = None
    plan: dict[str, list[str]]
    jobs: tuple[PricedJob, ...]
    declined: tuple[DeclinedJob, ...]
    changes: tuple[Change, ...]
    opening: str
    order: tuple[str, ...]
    own: Result = field(metadata=UNSTORED)
    money: Money = field(metadata=UNSTORED)
    split_note: str = field(default="", metadata=UNSTORED)
    carries_on: bool = field(default=False, metadata=UNSTORED)


@dataclass(frozen=True, kw_only=True)
class MarketStatement(Statement):
    """Its `profit` is before prices. The prices and places are those of its own jobs."""

    prices: dict[str, float]
    places: dict[str, float]
    payoff: float
    regret: float
    clears: bool
    vcg_payment: float | None
    vcg_proven: bool | None
    price_list: Table = field(metadata=UNSTORED)


def statement_for(answer: Answer, company: str) -> Statement:
    if isinstance(answer, Result | Verification):
        return _of_result(answer if isinstance(answer, Result) else answer.best, company)
    if isinstance(answer, Market):
        return _of_market(_of_result(answer.plan, company), answer)
    if isinstance(answer, Sharing) and answer.joint is not None:
        statement = _with_split(_of_result(answer.joint, company), answer)
        worth = f"The joint plan gains the companies {statement.money.about(splits.gain_of(answer))}."
        opening = [splits.stability(answer), worth, *_caveats(answer.warnings)]
        return replace(statement, gain=splits.gain_of(answer), gain_proven=answer.proven, opening=" ".join(opening))
    if isinstance(answer, Comparison) and answer.split is not None:
        return _of_comparison(_with_split(_of_result(answer.joint, company), answer.split), answer)
    raise InputError("for: only a plan, a comparison, a market or an instance's split has a part for one company")


def _of_result(result: Result, company: str) -> Statement:
    if company not in result.order:
        raise InputError(f"for: {unknown('company', company, result.order)}")
    jobs, profit = tuple(job for job in result.jobs if job.company == company), result.profits[company]
    plan: dict[str, list[str]] = {line.name: [] for line in result.instance.lines if line.owner in (None, company)}
    for job in jobs:
        plan[job.line].append(job.name)
    declined, money = tuple(job for job in result.declined if job.company == company), Money(result.instance.currency)
    own = Result(
        **{key: getattr(result, key) for key in ("regime", "method", "instance")},
        order=(company,),
        status=Status.FEASIBLE,
        profit=profit,
        profits={company: profit},
        plan=plan,
        setups=sum(job.setup > 0 for job in jobs),
        jobs=jobs,
        declined=declined,
        changes=tuple(one for one in result.changes if one.company == company),
    )
    earns = "cannot work alone" if profit is None else f"earns {money(profit)} in {plan_words(result)}"
    return Statement(
        for_=company,
        regime=result.regime,
        profit=profit,
        profits={},
        plan=plan,
        jobs=jobs,
        declined=declined,
        changes=own.changes,
        opening=" ".join([f"{company} {earns}.", *_caveats(result.warnings)]),
        order=result.order,
        own=own,
        money=money,
    )


def _of_market(statement: Statement, market: Market) -> MarketStatement:
    company, money, vcg = statement.for_, statement.money, market.vcg
    own, regret = {job.name for job in market.plan.instance.jobs if job.company == company}, market.regrets[company]
    prices, places = (
        {job: amount for job, amount in some.items() if job in own} for some in (market.prices, market.places)
    )
    other = f"It could gain {'' if market.exact else 'at most '}{money(regret)} by sending otherwise."
    opening = [f"At these prices {company} earns {money(market.payoffs[company])} in the joint plan."]
    opening += [other if regret else "No other choice of jobs to send earns it more.", *_caveats(market.warnings)]
    return MarketStatement(
        **vars(replace(statement, opening=" ".join(opening))),
        prices=prices,
        places=places,
        payoff=market.payoffs[company],
        regret=regret,
        clears=market.clears,
        vcg_payment=vcg.payments[company] if vcg else None,
        vcg_proven=vcg.proven if vcg else None,
        price_list=markets.price_table(market, prices),
    )


def _market_parts(statement: MarketStatement) -> Iterator[Part]:
    money, profit, paid = statement.money, statement.profit or 0.0, sum(statement.places.values())
    yield markets.HOW_IT_WORKS
    yield f"The jobs of {statement.for_} earn {money(profit)}, and their places cost {money(paid)}."
    yield statement.price_list
    if (payment := statement.vcg_payment) is not None:
        keeps = f"{statement.for_} pays {money(payment)}, and keeps {money(profit - payment)}."
        yield f"{markets.vcg_words(bool(statement.vcg_proven))} {keeps}"


def _caveats(warnings: tuple[str, ...]) -> list[str]:
    """Without the other companies' jobs that they name."""
    inflated = dict.fromkeys(one.for_partners for one in warnings if isinstance(one, InflatedGain))
    return [*inflated, *(one for one in warnings if isinstance(one, NoSearch))]


def _own(payments: tuple[Payment, ...], company: str) -> tuple[Payment, ...]:
    return tuple(one for one in payments if company in (one.from_, one.to))


def _with_split(statement: Statement, sharing: Sharing) -> Statement:
    company = statement.for_
    apart, joint = (sharing.sequential_profits or {})[company], (sharing.joint_profits or {})[company]
    statement = replace(statement, profits={"sequential": apart, "joint": joint}, money=splits.money_of(sharing))
    statement = replace(statement, split_note=splits.split_note(sharing))
    if sharing.transfers is None or sharing.payments is None:
        return statement
    transfer, payments = sharing.transfers[company], _own(sharing.payments, company)
    return replace(
        statement, profits=statement.profits | {"share": joint + transfer}, transfer=transfer, payments=payments
    )


def _of_comparison(statement: Statement, comparison: Comparison) -> Statement:
    company, baseline, transfers = statement.for_, comparison.baseline, comparison.baseline_transfers
    opening = [
        f"{comparisons.gain_words(comparison)}, for all companies together.",
        comparisons.range_words(comparison) + comparisons.under_way_words(comparison),
    ]
    profits = {"alone": comparison.alone.profits[company]} | (
        {"baseline": baseline.profits[company]} if baseline else {}
    )
    return replace(
        statement,
        **{key: getattr(comparison, key) for key in ("gain", "gain_low", "gain_high", "gain_proven", "gain_certified")},
        profits=profits | statement.profits,
        first_place=(comparison.first_place or {}).get(company),
        carries_on=comparisons.carries_on(comparison),
        baseline_gain=comparison.baseline_gain,
        baseline_payments=_own(payments_for(transfers, comparisons.noise_of(comparison)), company)
        if transfers
        else None,
        opening=" ".join(opening + _caveats(comparison.warnings)),
    )


def _baseline_parts(statement: Statement, opening: str) -> Iterator[Part]:
    if (payments := statement.baseline_payments) is not None:
        received = sum(one.amount if one.to == statement.for_ else -one.amount for one in payments)
        yield from splits.payment_parts(payments, statement.money, opening, "baseline_payments")
        yield _derivation(statement, "baseline", received, "baseline_derivation")


def _derivation(statement: Statement, against: str, received: float, name: str) -> Table:
    """From the company's own figures to its payment."""
    before, joint = statement.profits[against] or 0.0, statement.profits["joint"] or 0.0
    steps = {
        _PROFIT_WORDS[against]: before,
        "Plus its share of the gain against that": joint + received - before,
        "It should end with": joint + received,
        "Its jobs earn in the joint plan": joint,
        f"So it {'pays' if received < 0 else 'receives'} the difference": abs(received),
    }
    rows: list[list[Cell]] = [[words, statement.money.cell(amount)] for words, amount in steps.items()]
    yardstick = "booking in turn" if against == "sequential" else "the plan in use today"
    return Table(name, f"How the payment comes about, against {yardstick}", ["Step", "Amount"], rows)


@describe.register
def _(statement: Statement) -> Document:
    company, money, own, parts = statement.for_, statement.money, statement.own, list[Part]()
    rows: list[list[Cell]] = [
        [words, money.cell(statement.profits[key])] for key, words in _PROFIT_WORDS.items() if key in statement.profits
    ]
    if statement.carries_on:
        parts += [*_baseline_parts(statement, comparisons.CARRYING_ON), comparisons.IN_ITS_PLACE]
    if rows:
        parts.append(Table("profits", f"What {company} earns", ["Way of working", "Profit"], rows))
        turn = statement.order.index(company) + 1
        parts.append(f"In turn, {company} books as number {turn} of {len(statement.order)}.{rounding_words(money)}")
    if statement.payments is not None:
        change = (statement.profits["share"] or 0.0) - (statement.profits["sequential"] or 0.0)
        ending = (
            f" Then {company} {'loses' if change < 0 else 'gains'} {money.about(abs(change))} against booking in turn. "
            "This holds only with the joint plan, whose jobs are below. The payments bring each company to its fair "
            "share of the total."
        )
        parts.append(_derivation(statement, "sequential", statement.transfer or 0.0, "derivation"))
        parts += splits.payment_parts(statement.payments, money, f"Payments of {company}", "payments", ending)
    if not statement.carries_on:
        parts += _baseline_parts(statement, comparisons.AGAINST_BASELINE)
    if statement.first_place is not None:
        parts.append(f"Booking first is worth {money.about(statement.first_place)} to {company}, on average.")
    parts += _market_parts(statement) if isinstance(statement, MarketStatement) else ()
    parts += [*changes_table(own), *declined_table(own), *bills_table(own)]
    if own.jobs:
        parts.append(Chart("gantt", f"The jobs of {company}, over time", partial(plot_gantt, own)))
    parts.append(replace(jobs_table(own, "plan"), title=f"The jobs of {company} in {plan_words(own)}"))
    title = f"{own.instance.name or 'Instance'}: for {company}"
    note = "This report holds no other company's jobs or profits. Profits are before any booking fee."
    note = f"{note} {statement.split_note}".strip()
    return Document(title, statement.opening, parts, (), note, money.currency, own, private=True)
