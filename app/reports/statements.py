"""What one company may see of an answer: its own jobs and money, the gain, and its payments.

Each figure is picked, and none filtered out, so that a new field stays private. Totals are left out: with one, a
partner would have the other's profit by a subtraction.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from coopsched.evaluation.errors import InputError, NoSearch, Note, unknown
from coopsched.evaluation.result import UNSTORED, Answer, Change, RegimeName, Result, Status
from coopsched.evaluation.rule.pricer import DeclinedJob, PricedJob
from coopsched.gametheory.coalitions.payments import Payment
from coopsched.gametheory.coalitions.sharing import Sharing
from coopsched.gametheory.market.answer import Market
from coopsched.reports import comparisons, deals, markets, splits
from coopsched.reports.agreement import agreement_of
from coopsched.reports.changes import changes_table
from coopsched.reports.document import Cell, Chart, Document, Part, Table, describe
from coopsched.reports.line_use import bills_table, lending_table
from coopsched.reports.money import Money, step_of
from coopsched.reports.plots.gantt import plot_gantt
from coopsched.reports.schedules import declined_table, jobs_table, plan_words, retimed_words
from coopsched.reports.settlements import settlement_for
from coopsched.solving.comparison import Comparison
from coopsched.solving.settlement import Settlement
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
    """One company's part of an answer.

    `profits` are the company's own, by regime; `profit`, `plan` and `jobs` are its part of the plan.
    """

    for_: str
    regime: RegimeName
    profit: float | None
    profits: dict[str, float | None]
    gain: float | None = None
    gain_low: float | None = None
    gain_high: float | None = None
    gain_proven: bool | None = None
    gain_certified: bool | None = None
    error: float | None = None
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
    warnings: tuple[str, ...]
    order: tuple[str, ...]
    own: Result = field(metadata=UNSTORED)
    money: Money = field(metadata=UNSTORED)
    lending: Sequence[Table] = field(default=(), metadata=UNSTORED, repr=False)
    """What it lends and borrows, by line and partner. A lender must bill for that, and so sees the sums."""
    deal: Sharing | None = field(default=None, metadata=UNSTORED, repr=False)
    """The whole deal. The report picks from it only this company's figures."""


@dataclass(frozen=True, kw_only=True)
class MarketStatement(Statement):
    """One company's part of a market. Its `profit` is before prices; the prices and places are of its own jobs."""

    prices: dict[str, float]
    places: dict[str, float]
    payoff: float
    regret: float
    clears: bool
    vcg_payment: float | None
    vcg_proven: bool | None
    price_list: Table = field(metadata=UNSTORED)


def statement_for(answer: Answer, company: str) -> Answer:
    """Return the part of an answer that one company may see."""
    if isinstance(answer, Settlement):
        return settlement_for(answer, company, _public(answer.warnings))
    if isinstance(answer, Result | Verification):
        return _of_result(answer if isinstance(answer, Result) else answer.best, company)
    if isinstance(answer, Market):
        return _of_market(_of_result(answer.plan, company), answer)
    if isinstance(answer, Sharing) and answer.joint is not None:
        opening = " ".join([splits.opening_words(answer, company), *_caveats(answer.warnings)])
        statement = _with_deal(_of_result(answer.joint, company), answer)
        return replace(
            statement, gain=answer.gain, gain_proven=answer.proven, opening=opening, warnings=_public(answer.warnings)
        )
    if isinstance(answer, Comparison):
        return _of_comparison(_of_result(answer.joint, company), answer)
    raise InputError(
        "for: only a plan, a comparison, a settlement, a market or an instance's split has a part for one company"
    )


def _of_result(result: Result, company: str) -> Statement:
    if company not in result.order:
        raise InputError(f"for: {unknown('company', company, result.order)}")
    jobs = tuple(job for job in result.jobs if job.company == company)
    profit = result.profits[company]
    plan: dict[str, list[str]] = {line.name: [] for line in result.instance.lines if line.owner in (None, company)}
    for job in jobs:
        plan.setdefault(job.line, []).append(job.name)
    declined = tuple(job for job in result.declined if job.company == company)
    money = Money(result.instance.currency)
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
    retimed = set(result.retimed)
    earns += retimed_words([job.name for own in (jobs, declined) for job in own if job.name in retimed])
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
        warnings=_public(result.warnings),
        order=result.order,
        own=own,
        money=money,
        lending=lending_table(result, company),
    )


def _of_market(statement: Statement, market: Market) -> MarketStatement:
    company = statement.for_
    money = statement.money
    vcg = market.vcg
    own = {job.name for job in market.plan.instance.jobs if job.company == company}
    regret = market.regrets[company]
    prices, places = (
        {job: amount for job, amount in some.items() if job in own} for some in (market.prices, market.places)
    )
    other = f"It could gain {'' if market.exact else 'at most '}{money(regret)} by sending otherwise."
    opening = [f"At these prices {company} earns {money(market.payoffs[company])} in the joint plan."]
    opening += [other if regret else "No other choice of jobs to send earns it more.", *_caveats(market.warnings)]
    return MarketStatement(
        **vars(replace(statement, opening=" ".join(opening), warnings=_public(market.warnings))),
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
    money = statement.money
    profit = statement.profit or 0.0
    paid = sum(statement.places.values())
    yield markets.HOW_IT_WORKS
    yield f"The jobs of {statement.for_} earn {money(profit)}, and their places cost {money(paid)}."
    yield statement.price_list
    if (payment := statement.vcg_payment) is not None:
        keeps = f"{statement.for_} pays {money(payment)}, and keeps {money(profit - payment)}."
        yield f"{markets.vcg_words(bool(statement.vcg_proven))} {keeps}"


def _public(warnings: tuple[str, ...]) -> tuple[str, ...]:
    """Return the notes on reading, without any cell's content, and count the warnings that may name others' jobs."""
    public = [one.public for one in warnings if isinstance(one, Note)]
    if others := sum(not isinstance(one, Note | NoSearch) for one in warnings):
        count = "one more warning" if others == 1 else f"{others:,} more warnings"
        public.append(f"The full report has {count}, which may name other companies' jobs. Ask whoever made this one.")
    return tuple(dict.fromkeys(public))


def _caveats(warnings: tuple[str, ...]) -> list[str]:
    """Return the warnings that a search was cut short, which name no other company's jobs."""
    return [one for one in warnings if isinstance(one, NoSearch)]


def _with_deal(statement: Statement, deal: Sharing) -> Statement:
    company = statement.for_
    before = (deal.sequential_profits or {})[company]
    joint = (deal.joint_profits or {})[company]
    profits = statement.profits | {"sequential" if deal.in_turn else "baseline": before, "joint": joint}
    if deal.finals is None or deal.transfers is None or deal.payments is None or deal.errors is None:
        return replace(statement, profits=profits)
    return replace(
        statement,
        profits=profits | {"share": deal.finals[company]},
        error=deal.errors[company],
        transfer=deal.transfers[company],
        payments=tuple(one for one in deal.payments if company in (one.from_, one.to)),
        deal=deal,
    )


def _of_comparison(statement: Statement, comparison: Comparison) -> Statement:
    company = statement.for_
    opening = [comparisons.gain_words(comparison)]
    profits = {key: way.profits[company] for key, way in comparisons.ways_of(comparison).items()}
    statement = replace(statement, profits=profits)
    if comparison.split is not None:
        statement = _with_deal(statement, comparison.split)
    elif comparison.no_deal and comparison.no_deal not in opening:
        opening.append(comparison.no_deal)
    return replace(
        statement,
        **{key: getattr(comparison, key) for key in ("gain", "gain_low", "gain_high", "gain_proven", "gain_certified")},
        first_place=(comparison.first_place or {}).get(company),
        baseline_gain=comparison.baseline_gain,
        baseline_payments=statement.payments if comparison.baseline else None,
        opening=" ".join(opening + _caveats(comparison.warnings)),
        warnings=_public(comparison.warnings),
    )


def _profits_table(statement: Statement) -> Table:
    profits = statement.profits
    money = statement.money
    if statement.deal is not None:
        account = deals.accounts_of(statement.deal)[statement.for_]
        money = deals.money_of(statement.deal)
        before = "sequential" if statement.deal.in_turn else "baseline"
        profits = profits | {before: account.before, "joint": account.joint, "share": account.final}
    rows: list[list[Cell]] = [
        [words, money.cell(profits[key])] for key, words in _PROFIT_WORDS.items() if key in profits
    ]
    return Table("profits", f"What {statement.for_} earns", ["Way of working", "Profit"], rows)


def _deal_parts(statement: Statement, deal: Sharing) -> Iterator[Part]:
    company = statement.for_
    money = deals.money_of(deal)
    gain = deals.accounts_of(deal)[company].gain
    yield from deals.payment_parts(statement.payments or (), money, f"{company} neither pays nor is paid.")
    yield _profits_table(statement)
    change = f"{'loses' if gain < 0 else 'gains'} {money(abs(gain))}"
    yield f"So {company} {change} against {deals.yardstick_words(deal)}. {deals.certainty_words(deal, company)}"
    yield deals.basis_words(deal, company)


def _derivation(statement: Statement, deal: Sharing) -> Table:
    """Return the table that leads from a company's own figures to its payment."""
    account = deals.accounts_of(deal)[statement.for_]
    money = deals.money_of(deal)
    steps = {
        _PROFIT_WORDS["sequential" if deal.in_turn else "baseline"]: account.before,
        "Plus its share of the gain against that": account.gain,
        "It should end with": account.final,
        "Its jobs earn in the joint plan": account.joint,
        f"So it {'pays' if account.transfer < 0 else 'receives'} the difference": abs(account.transfer),
    }
    rows: list[list[Cell]] = [[words, money.cell(amount)] for words, amount in steps.items()]
    title = f"How the payment comes about, against {deals.yardstick_words(deal)}"
    return Table("derivation", title, ["Step", "Amount"], rows)


@describe.register
def _(statement: Statement) -> Document:
    company = statement.for_
    money = statement.money
    own = statement.own
    deal = statement.deal
    parts: list[Part] = []
    if deal is not None:
        parts += _deal_parts(statement, deal)
    elif statement.profits:
        parts.append(_profits_table(statement))
    opening_parts = len(parts) or None
    if deal is not None:
        parts.append(_derivation(statement, deal))
    if statement.first_place is not None and statement.gain is not None:
        rough = money if statement.gain_certified else money.estimated(step_of(statement.first_place), 0.0)
        parts.append(f"By booking first, {company} would earn {rough.about(statement.first_place)} more, on average.")
    if isinstance(statement, MarketStatement):
        parts += _market_parts(statement)
    parts += [*changes_table(own), *declined_table(own), *statement.lending, *bills_table(own)]
    if own.jobs:
        parts.append(Chart("gantt", f"The jobs of {company}, over time", partial(plot_gantt, own)))
    parts.append(replace(jobs_table(own, "plan"), title=f"The jobs of {company} in {plan_words(own)}"))
    return Document(
        f"{own.instance.name or 'Instance'}: for {company}",
        statement.opening,
        parts,
        statement.warnings,
        glossary="This report holds no other company's jobs or profits.",
        currency=money.currency,
        work=own,
        private=True,
        opening_parts=opening_parts,
        agreement=agreement_of(deal, company),
    )
