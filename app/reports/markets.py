"""A market for a manager: whether the prices hold the plan, what they are, and where time is scarce."""

from collections.abc import Collection, Iterator
from functools import partial

from coopsched.gametheory.market.answer import Market
from coopsched.reports.document import Cell, Chart, Document, Part, Table, describe, percent
from coopsched.reports.money import Money
from coopsched.reports.plots.markets import plot_places
from coopsched.reports.schedules import plan_parts

HOW_IT_WORKS = (
    "The pool is whoever holds the shared lines. For a job that is sent to them, it pays the company the job's price, "
    "and keeps what the job then earns. A price below 0 is paid by the company. A job's place costs what it earns "
    "there, less its price."
)
_NOTE = (
    "In the terms of game theory, what a party could gain is its regret, and prices that leave none are a competitive "
    "equilibrium. The prices trust what the companies say of their jobs."
)
MOST_ON_SCREEN = 24  # jobs in the price list


@describe.register
def _(market: Market) -> Document:
    plan = market.plan
    money = Money(plan.instance.currency)
    bound = "" if market.exact else " at most"
    rows: list[list[Cell]] = [
        [name, plan.profits[name], payoff, market.regrets[name]] for name, payoff in market.payoffs.items()
    ]
    rows += [
        ["The pool", 0.0, market.rent, market.pool_regret],
        ["Total", plan.profit, plan.profit, _total_regret(market)],
    ]
    header = ["Party", "Without prices", "With prices", f"Could gain{bound}"]
    parts: list[Part] = [HOW_IT_WORKS, Table("payoffs", "What each earns in the joint plan", header, rows)]
    parts += [_rent_words(market, money), price_table(market, market.prices)]
    if market.places:
        parts.append(Chart("places", "What an hour of each shared line costs", partial(plot_places, market)))
    if market.extra_lines:
        rows = [[line, most] for line, most in market.extra_lines.items()]
        parts.append(
            Table("extra_lines", "One more shared line, before what it costs to have", ["Like", "Adds at most"], rows)
        )
    parts += [*_vcg_parts(market, money), *plan_parts(plan)]
    title = f"{plan.instance.name or 'Instance'}: do prices hold the joint plan?"
    return Document(title, _verdict(market, money), parts, market.warnings, _NOTE, money.currency, plan)


def _total_regret(market: Market) -> float:
    return sum(market.regrets.values()) + market.pool_regret


def _verdict(market: Market, money: Money) -> str:
    profit = market.plan.profit or 0.0
    if market.clears:
        return (
            "The prices hold the joint plan: each company does best by sending just what the plan sends, and the "
            f"pool by taking just that. No plan earns more than its {money(profit)}."
        )
    name = max(market.regrets, key=market.regrets.__getitem__)
    gap = _total_regret(market)
    opening = f"The prices {'do not quite hold' if market.exact else 'are not proven to hold'} the joint plan"
    most = "" if market.exact else "at most "
    if market.regrets[name]:
        opening += f": {name} could gain {most}{money(market.regrets[name])} by sending otherwise, and no company more."
    else:
        opening += ", though no company gains by sending otherwise."
    if market.pool_regret:
        opening += f" The pool could gain {most}{money(market.pool_regret)} by taking other jobs."
    share = f", or {percent(gap / abs(profit))} of" if profit else ", on"
    return f"{opening} Over all parties that is {most}{money(gap)}{share} the plan's {money(profit)}."


def _rent_words(market: Market, money: Money) -> str:
    least = ", the least that any such prices leave it" if market.least_rent else ""
    return (
        f"The pool keeps {money(market.rent)}{least}. It can hand that back in any shares that are fixed "
        "beforehand, and nobody's best choice changes."
    )


def price_table(market: Market, names: Collection[str]) -> Table:
    """Return the price list of the named jobs."""
    plan = market.plan
    runs = {job.name: job for job in plan.jobs}
    rows: list[list[Cell]] = []
    for job in plan.instance.jobs:
        if job.name not in names:
            continue
        run = runs.get(job.name)
        place = market.places.get(job.name)
        earns = run.profit if run and place is not None else None
        rows.append([job.name, job.company, market.prices[job.name], run.line if run else "declined", earns, place])
    header = ["Job", "Company", "Price", "Runs on", "Earns if shared", "Its place costs"]
    return Table("prices", "The price list", header, rows, detail=len(rows) > MOST_ON_SCREEN)


def vcg_words(proven: bool) -> str:
    """Explain the payments under VCG, and whether they make it best to tell the truth."""
    opening = "Under VCG no prices are paid. Each company pays, out of its profit, what its jobs cost the others."
    if proven:
        return f"{opening} Every solve is proven, so no company by itself gains by misstating its jobs."
    return f"{opening} Not every solve is proven, so the payments are estimates, and misstating jobs may pay."


def _vcg_parts(market: Market, money: Money) -> Iterator[Part]:
    if vcg := market.vcg:
        profits = market.plan.profits
        rows: list[list[Cell]] = [
            [name, profits[name], pays, (profits[name] or 0.0) - pays] for name, pays in vcg.payments.items()
        ]
        yield f"{vcg_words(vcg.proven)} The pool gets {money(sum(vcg.payments.values()))}."
        yield Table("vcg", "Payments under VCG", ["Company", "Profit", "Pays", "Keeps"], rows)
