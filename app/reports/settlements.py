"""A settlement in words and tables: for all partners, and as one company's statement of account."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from coopsched.evaluation.errors import InputError, unknown
from coopsched.evaluation.result import UNSTORED, Answer, Result
from coopsched.evaluation.rule.pricer import DeclinedJob, PricedJob
from coopsched.gametheory.coalitions.payments import Payment, net_received, whole_units
from coopsched.reports import deals
from coopsched.reports.document import Cell, Chart, Document, Part, Table, describe, list_cell
from coopsched.reports.line_use import bills_table, lending_table
from coopsched.reports.money import Money, in_least_units
from coopsched.reports.plots.logs import plot_against_log
from coopsched.reports.schedules import jobs_table
from coopsched.solving.settlement import Settlement

MOST_NAMED = 8  # jobs in a row of changes
HOW = (
    "In hindsight, the agreed rule is applied to the season as it turned out. The partners bear the shortfall against "
    "that by the volume of their jobs."
)
_KINDS = {
    "revenue": "Sales",
    "cost": "Processing",
    "setup_cost": "Changeovers",
    "transport_cost": "Transport",
    "penalty": "Lateness",
}


class Account(NamedTuple):
    """One company's amounts in the currency's least unit, so that they add up as they are shown."""

    hindsight: float
    shortfall: float
    final: float
    earned: float
    transfer: float
    received: float
    due: float


@dataclass(frozen=True, kw_only=True)
class SettlementStatement(Answer):
    """One company's part of a settlement. Its amounts are None if nothing can be settled yet."""

    for_: str
    profit: float
    final: float | None
    transfer: float | None
    received: float
    error: float | None
    payments: tuple[Payment, ...] | None
    shortfall: float | None
    jobs: tuple[PricedJob, ...]
    declined: tuple[DeclinedJob, ...]
    warnings: tuple[str, ...]
    whole: Settlement = field(metadata=UNSTORED, repr=False)
    """The whole settlement. The report picks from it only this company's figures."""


def settlement_for(settlement: Settlement, company: str, warnings: tuple[str, ...]) -> SettlementStatement:
    """Return the part of a settlement that one company may see."""
    if company not in settlement.actual.order:
        raise InputError(f"for: {unknown('company', company, settlement.actual.order)}")
    own = _part_of(settlement.actual, company)
    payments = settlement.payments
    return SettlementStatement(
        for_=company,
        profit=own.profit or 0.0,
        final=(settlement.finals or {}).get(company),
        transfer=(settlement.transfers or {}).get(company),
        received=settlement.received[company],
        error=(settlement.errors or {}).get(company),
        payments=None if payments is None else tuple(one for one in payments if company in (one.from_, one.to)),
        shortfall=settlement.shortfall,
        jobs=own.jobs,
        declined=own.declined,
        warnings=warnings,
        whole=settlement,
    )


def _part_of(result: Result, company: str) -> Result:
    """Return a result with only one company's jobs and profit."""
    jobs = tuple(job for job in result.jobs if job.company == company)
    declined = tuple(job for job in result.declined if job.company == company)
    plan: dict[str, list[str]] = {}
    for job in jobs:
        plan.setdefault(job.line, []).append(job.name)
    profit = result.profits.get(company, 0.0)
    return replace(
        result, order=(company,), profit=profit, profits={company: profit}, plan=plan, jobs=jobs, declined=declined
    )


def _accounts(settlement: Settlement, money: Money) -> dict[str, Account]:
    deal = settlement.hindsight.split
    assert deal is not None
    assert settlement.transfers is not None
    unit = 10**money.decimals
    hindsight = deals.accounts_of(deal)
    profits = {name: settlement.actual.profits[name] or 0.0 for name in settlement.transfers}
    earned = whole_units(profits, unit)
    accounts = {}
    for name in profits:
        transfer = round(settlement.transfers[name] * unit)
        due = round(unit * net_received(settlement.payments or (), name))
        final = earned[name] + transfer
        ideal = round(hindsight[name].final * unit)
        amounts = (ideal, ideal - final, final, earned[name], transfer, transfer - due, due)
        accounts[name] = Account(*(one / unit for one in amounts))
    return accounts


def _shortfall_words(settlement: Settlement, money: Money) -> str:
    shortfall = settlement.shortfall or 0.0
    if money(abs(shortfall)) == money(0):
        return "The partners earned as much as the joint plan in hindsight."
    more = "less" if shortfall > 0 else "more"
    return f"The partners earned {money(abs(shortfall))} {more} than the joint plan in hindsight."


def _certainty(settlement: Settlement, company: str | None = None) -> str:
    deal = settlement.hindsight.split
    assert deal is not None
    if settlement.hindsight is settlement.agreed:
        return "The season's jobs and lines are as they were agreed, so the agreed amounts stand for hindsight."
    return deals.certainty_words(deal, company).replace("too rough to sign", "too rough to settle on")


def _chart(settlement: Settlement, company: str | None = None) -> Iterator[Chart]:
    results = ((settlement.agreed or settlement.hindsight).joint, settlement.actual)
    planned, logged = ([job for job in result.jobs if company in (None, job.company)] for result in results)
    if planned or logged:
        title = f"The {'agreed plan' if settlement.agreed else 'plan in hindsight'} against the log"
        yield Chart("plan_and_log", title, partial(plot_against_log, settlement.actual.instance, planned, logged))


def _logged_jobs(result: Result) -> Table:
    return replace(jobs_table(result, "actual"), title="Every job as it ran")


@describe.register
def _(settlement: Settlement) -> Document:
    actual = settlement.actual
    money = in_least_units(actual.instance.currency)
    opening: list[Part] = []
    headline = f"Nothing can be settled yet. {settlement.no_deal}"
    if settlement.payments is not None:
        headline = _shortfall_words(settlement, money)
        accounts = _accounts(settlement, money)
        rows: list[list[Cell]] = [[name, *map(money.cell, account)] for name, account in accounts.items()]
        rows.append(
            [
                "Total",
                *(money.cell(round(sum(column), money.decimals)) for column in zip(*accounts.values(), strict=True)),
            ]
        )
        header = ["Company", "In hindsight", "Shortfall", "Ends with", "Earned", "Transfer", "Received", "Still due"]
        title = "What each company ends with. It pays what is below 0"
        table = Table("accounts", title, header, rows, hidden=["Transfer", "Received"])
        opening = [*deals.payment_parts(settlement.payments, money, "Nothing more is due."), table]
        opening += [_certainty(settlement), HOW]
    details: list[Part] = [*_chart(settlement), *lending_table(actual), *bills_table(actual), _logged_jobs(actual)]
    title = f"{actual.instance.name or 'Instance'}: what is due?"
    return Document(
        title, headline, [*opening, *details], settlement.warnings, currency=money.currency, opening_parts=len(opening)
    )


@describe.register
def _(statement: SettlementStatement) -> Document:
    settlement = statement.whole
    company = statement.for_
    own = _part_of(settlement.actual, company)
    money = in_least_units(own.instance.currency)
    opening: list[Part] = []
    earned = statement.profit
    headline = f"Nothing can be settled yet. {settlement.no_deal}"
    if statement.payments is not None:
        account = _accounts(settlement, money)[company]
        earned = account.earned
        headline = f"{company} is still to {'pay' if account.due < 0 else 'receive'} {money(abs(account.due))}."
        headline = headline if account.due else f"Nothing more is due to or from {company}."
        opening = deals.payment_parts(statement.payments, money) if account.due else []
        opening += [_steps(settlement, company, account, money)]
        opening.append(f"{HOW} {_shortfall_words(settlement, money)} {_certainty(settlement, company)}")
    parts = [*opening, *_changes(settlement, own, earned, money), _earnings(own, earned, money)]
    parts += [*_chart(settlement, company), *lending_table(settlement.actual, company), *bills_table(own)]
    return Document(
        f"{own.instance.name or 'Instance'}: statement for {company}",
        headline,
        [*parts, _logged_jobs(own)],
        statement.warnings,
        glossary="This statement holds no other company's jobs or profits.",
        currency=money.currency,
        private=True,
        opening_parts=len(opening),
    )


def _agreed_account(settlement: Settlement, company: str) -> deals.Account | None:
    deal = settlement.agreed and settlement.agreed.split
    return deals.accounts_of(deal).get(company) if deal else None


def _steps(settlement: Settlement, company: str, account: Account, money: Money) -> Table:
    """Return the table that leads from the agreement to what is still due."""
    steps = {}
    if agreed := _agreed_account(settlement, company):
        payment = f"{'paying' if agreed.transfer < 0 else 'receiving'} {money(abs(agreed.transfer))}"
        steps[f"Agreed: to end with, after {payment}"] = agreed.final
        steps["Changed by what happened"] = account.hindsight - agreed.final
    steps["In hindsight, to end with"] = account.hindsight
    is_partner = settlement.hindsight.split and company in (settlement.hindsight.split.partners or ())
    steps["Its part of the shortfall" if is_partner else "Its own shortfall, as it is no partner"] = -account.shortfall
    steps["So it ends with"] = account.final
    steps["Less what its jobs earned"] = -account.earned
    steps["Plus what it has paid" if account.received < 0 else "Less what it has received"] = -account.received
    steps["Still to pay" if account.due < 0 else "Still to receive"] = account.due
    rows: list[list[Cell]] = [
        [words, money.cell(round(amount, money.decimals) + 0.0)] for words, amount in steps.items()
    ]
    return Table("derivation", "How the amount comes about", ["Step", "Amount"], rows)


def _adding_up(amounts: dict[str, float], total: float, money: Money) -> dict[str, Cell]:
    """Return amounts as cells that add up to a total as they are shown."""
    unit = 10**money.decimals
    return {key: money.cell(units / unit) for key, units in whole_units(amounts, unit, round(total * unit)).items()}


def _changes(settlement: Settlement, own: Result, earned: float, money: Money) -> Iterator[Table]:
    """Yield the table that leads from what a company's jobs were agreed to earn to what they did."""
    [company] = own.order
    if settlement.agreed is None or (agreed := _agreed_account(settlement, company)) is None:
        return
    before, after = (_by_job(result) for result in (_part_of(settlement.agreed.joint, company), own))
    names: dict[str, list[str]] = {}
    amounts: dict[str, float] = {}
    for name in {**before, **after}:
        (old_line, old), (line, new) = (jobs.get(name, ("", 0.0)) for jobs in (before, after))
        if kind := _kind_of_change(old_line, line, money(old) != money(new)):
            names.setdefault(kind, []).append(name)
            amounts[kind] = amounts.get(kind, 0.0) + new - old
    cells = _adding_up(amounts, earned - agreed.joint, money)
    rows: list[Sequence[Cell]] = [[kind, list_cell(names[kind], MOST_NAMED), cell] for kind, cell in cells.items()]
    rows = [["In the agreed plan", "", money.cell(agreed.joint)], *rows, ["Its jobs earned", "", money.cell(earned)]]
    yield Table("changes", "What changed", ["Change", "Jobs", "Amount"], rows)


def _by_job(result: Result) -> dict[str, tuple[str | None, float]]:
    """Return each job's line and profit. A declined one has no line."""
    declined: dict[str, tuple[str | None, float]] = {job.name: (None, job.profit) for job in result.declined}
    return {job.name: (job.line, job.profit) for job in result.jobs} | declined


def _kind_of_change(old_line: str | None, line: str | None, earns_otherwise: bool) -> str | None:
    """Name how a job differs from the agreed plan, if it does. Its line is empty where it is not known at all."""
    if "" in (old_line, line):
        return "Cancelled" if line == "" else "New"
    if old_line != line:
        return "Declined" if line is None else "Run on another line"
    return "Other times or figures" if earns_otherwise else None


def _earnings(own: Result, earned: float, money: Money) -> Table:
    amounts = {
        words: (1 if key == "revenue" else -1) * math.fsum(getattr(job, key) for job in own.jobs)
        for key, words in _KINDS.items()
    }
    amounts["Salvage"] = math.fsum(job.salvage for job in own.declined)
    cells = _adding_up({words: amount for words, amount in amounts.items() if amount}, earned, money)
    return Table(
        "earnings", "What it earned, by the agreed yields", [*cells, "In all"], [[*cells.values(), money.cell(earned)]]
    )
