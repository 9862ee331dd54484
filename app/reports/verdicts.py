"""Verifications and Pareto fronts in words and tables."""

from functools import partial

from coopsched.evaluation.result import Status
from coopsched.gametheory.regimes.regime import REGIMES
from coopsched.reports.deals import in_turn_words
from coopsched.reports.document import Cell, Chart, Document, Part, Table, describe, percent
from coopsched.reports.money import Money
from coopsched.reports.plots.games import plot_front
from coopsched.reports.schedules import jobs_table, plan_parts, standing
from coopsched.solving.pareto import Front
from coopsched.solving.verification import Verification


@describe.register
def _(found: Verification) -> Document:
    money = Money(found.instance.currency)
    parts = list[Part]()
    if found.turns:
        rows: list[list[Cell]] = [
            [name, turn.profit, turn.bound, None if turn.gap is None else percent(turn.gap)]
            for name, turn in found.turns.items()
        ]
        after = ", after the plan's earlier bookings" if REGIMES[found.regime].books_in_turn else ""
        parts.append(Table("turns", f"Each company{after}", ["Company", "Profit", "At most", "Gap"], rows))
    if found.improved and found.best.profit is not None:
        better = (
            "A plan in which each company does better in its turn"
            if REGIMES[found.regime].books_in_turn
            else "A better plan"
        )
        parts.append(
            f"{better} earns {money(found.best.profit)}. {standing(found.best)} With --out, it is in plan.csv."
        )
    parts += plan_parts(found.best)
    title = f"{found.instance.name or 'Instance'}: how good is the {found.regime} plan?"
    return Document(title, _verdict(found, money), parts, found.best.warnings, "", money.currency, found.best)


def _verdict(found: Verification, money: Money) -> str:
    if found.profit is None:
        return str(found.best.reason)
    earns = f"The plan earns {money(found.profit)}"
    if found.proven:
        return f"{earns}, and is proven optimal."
    if found.bound is None or not found.gap:
        if found.improved:
            return f"{earns}, but it is not what booking in turn leads to: a company would choose otherwise."
        return f"{earns}. Not every company's turn is proven, so the total has no bound."
    short = f"{money(found.bound - found.profit)} ({percent(found.gap)})"
    if found.best.status == Status.OPTIMAL:
        return f"{earns}, which is {short} below the proven optimum of {money(found.bound)}."
    return f"{earns}. No plan earns more than {money(found.bound)}, so it is at most {short} below the optimum."


@describe.register
def _(found: Front) -> Document:
    count = len(found.front)
    names = list(found.front[0].profits)
    plans = "One plan is" if count == 1 else f"{count:,} plans are"
    proof = "The front is proven whole." if found.exact else "They are the best found; better ones may exist."
    headline = f"{plans} such that no company can gain without another losing. {proof}"
    rows: list[list[Cell]] = [
        [at, *point.profits.values(), sum(point.profits.values()), point.suits_all]
        for at, point in enumerate(found.front, 1)
    ]
    jobs: list[list[Cell]] = [
        [at, line, position, job]
        for at, point in enumerate(found.front[: 1 + 200_000 // len(found.instance.jobs)], 1)
        for line, jobs in point.plan.items()
        for position, job in enumerate(jobs, 1)
    ]
    fair = [at for at, point in enumerate(found.front, 1) if point.suits_all]
    if len(names) > 1:
        which = f"Plan {fair[0]} has the best total of those that leave" if fair else "None leaves"
        headline += f" {which} every company at least as well off as booking in turn does, without payments."
        if not (found.in_turn.proven and found.in_turn.all_orders):
            headline += " That is an estimate, as what the companies earn in turn is not proven."
        headline += f" {in_turn_words(found.in_turn, found.sequential.order)}"
    apart: list[list[Cell]] = [[*found.in_turn.profits.values(), found.in_turn.profit]]
    tables: list[Part] = [
        Chart("front", "The front", partial(plot_front, found)),
        Table(
            "sequential", "Profits when booking in turn, which a plan must reach to suit all", [*names, "Total"], apart
        ),
        Table("front", "Profits, best total first", ["Plan", *names, "Total", "Suits all"], rows),
        Table(
            "front_plans",
            "The plans with the best totals",
            ["plan", "line", "position", "job"],
            jobs,
            detail=True,
            on_page=False,
        ),
        jobs_table(found.sequential, "plan_sequential", on_page=False),
    ]
    return Document(
        f"{found.instance.name or 'Instance'}: the Pareto front",
        headline,
        tables,
        found.sequential.warnings,
        currency=found.instance.currency,
    )
