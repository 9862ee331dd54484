"""Fair splits in words and tables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from coopsched.evaluation.errors import InflatedGain
from coopsched.gametheory.coalitions.sharing import Payment, Sharing
from coopsched.reports.changes import changes_table
from coopsched.reports.document import Cell, Chart, Document, Part, Table, describe, list_cell, listing
from coopsched.reports.line_use import bills_table
from coopsched.reports.money import Money, money_by_company, step_of
from coopsched.reports.plots.games import plot_split
from coopsched.reports.schedules import declined_table, jobs_table, plan_charts, plan_table

MOST_NAMED = 6  # companies or payments in a sentence
MOST_ERROR = 0.1  # of the mean gain for a company


def gain_of(sharing: Sharing) -> float:
    return sum((sharing.joint_profits or {}).values()) - sum((sharing.sequential_profits or {}).values())


def money_of(sharing: Sharing) -> Money:
    if sharing.joint is None:
        return Money()
    terms = sharing.proven, gain_of(sharing), sharing.joint.profit or 0.0, len(sharing.players)
    money = money_by_company(sharing.joint.instance.currency, *terms)
    error = step_of(max((sharing.shapley_error or {"": 0.0}).values()))
    return replace(money, step=error) if money.step is not None and money.step < error < math.inf else money


@describe.register
def _(sharing: Sharing) -> Document:
    money, joint = money_of(sharing), sharing.joint
    rows: list[list[Cell]] = [
        [list_cell(one.members, 8), one.worth if one.proven else money.cell(one.worth), one.proven]
        for one in sharing.worths
    ]
    given = joint is None  # the user must see how the worths were read
    title = "Each coalition's " + ("cost" if sharing.kind == "cost" else "worth")
    worths = Table(
        "worths",
        title,
        ["Members", "Worth", "Proven"],
        rows,
        detail=len(rows) > 15 and not given,
        on_page=len(rows) <= 63 or given,
    )
    parts: list[Part] = [*(note for note in (sharing.estimated, sharing.left_out) if note), worths]
    if joint is not None:
        parts += [*changes_table(joint), plan_table(joint), *declined_table(joint)]
    parts += split_parts(sharing)
    if joint is not None:
        parts += [*plan_charts(joint)[:1], *bills_table(joint), jobs_table(joint, "plan")]
    title = f"{sharing.name or 'Game'}: a fair split"
    return with_caveat(
        Document(title, stability(sharing), parts, sharing.warnings, split_note(sharing), money.currency, joint)
    )


def with_caveat(document: Document) -> Document:
    """That the gain is inflated belongs in the opening lines, and not among the warnings."""
    caveats = [warning for warning in document.warnings if isinstance(warning, InflatedGain)]
    others = [warning for warning in document.warnings if warning not in caveats]
    return replace(document, headline=" ".join([document.headline, *caveats]), warnings=others)


def stability(sharing: Sharing) -> str:
    """Without a word of game theory. `split_note` has the exact claim."""
    if sharing.least_core is None:
        return _sampling_words(sharing)
    one, several = ("player", "players") if sharing.joint is None else ("company", "companies")
    apart = "on its own" if sharing.joint is None else "by planning on its own"
    if sharing.nucleolus is None:
        words = f"no split satisfies everyone: on their own, the {several} do better in sum than together."
    elif sharing.core_empty:
        gain = money_of(sharing)(sharing.least_core.epsilon, math.floor)
        words = f"cooperation may not hold: however the total is split, some {several} do at least {gain} better apart."
    else:
        groups = f" or group of {several}" * (sharing.longest_run is None and len(sharing.players) > 2)
        words = f"cooperation can hold: with the fair split, no {one}{groups} does better {apart}."
    return words[0].upper() + words[1:] if sharing.proven else f"By the estimates, {words}"


def split_note(sharing: Sharing | None) -> str:
    """What the plain words mean exactly."""
    if sharing is None:
        return ""
    shapley = "The Shapley value gives each what it adds on average when it joins the others."
    if sharing.least_core is None:
        return f"A sampled split estimates the Shapley value. {shapley}"
    coalition = "coalition"
    if (longest := sharing.longest_run) is not None:
        coalition += f" of {f'up to {longest} ' * (longest < len(sharing.players))}neighbours in the booking order"
        coalition = coalition if longest > 1 else "single company"
    core = f"It lies in the core: no {coalition} gains by leaving."
    if sharing.core_empty or sharing.nucleolus is None:
        core = f"The core is empty: under every split, some {coalition} gains by leaving."
    fair = "The fair split is the nucleolus, which leaves the worst-treated coalition as well off as it can be."
    return f"{fair} {core}{'' if sharing.proven else ' That rests on estimated worths.'} {shapley}"


def _sampling_words(sharing: Sharing) -> str:
    unknown = "Whether a split exists that no group would leave is not worked out"
    if sharing.joint is None:
        return f"{unknown} for a game of this size."
    money, mean = money_of(sharing), gain_of(sharing) / len(sharing.players)
    advice = "--coalition neighbours needs no sampling"
    if sharing.shapley_error is None:
        return f"The split is too uncertain to use, as the budget allowed no sample of it: {advice}."
    error = max(sharing.shapley_error.values())
    errors = f"its standard error is up to {money(error)}, against a mean gain of {money(mean)} for a company"
    if error > MOST_ERROR * abs(mean) + 1e-10 * abs(sharing.joint.profit or 0.0):
        return f"The sampled split is too uncertain to use ({advice}): {errors}."
    return f"The split is estimated from samples: {errors}. {unknown}."


def split_parts(sharing: Sharing, brief: bool = False) -> Iterator[Part]:
    """The two ways to a deal stay apart, and the payments come last."""
    money, apart = money_of(sharing), sharing.sequential_profits
    fair = sharing.nucleolus or sharing.prenucleolus or (sharing.shapley if sharing.transfers else None)
    columns = {"Sequential": apart, "Joint": sharing.joint_profits}
    if not brief:
        columns |= {"Shapley": sharing.shapley, "Standard error": sharing.shapley_error}
    if fair is not sharing.shapley:
        columns["Fair share" + f" ({'' if sharing.nucleolus else 'pre'}nucleolus)" * (not brief)] = fair
    if not brief and sharing.nucleolus not in (None, sharing.prenucleolus):
        columns["Prenucleolus"] = sharing.prenucleolus
    columns["Receives"] = sharing.transfers
    columns["Gains"] = fair and apart and {name: fair[name] - apart[name] for name in fair}
    given = {title: shares for title, shares in columns.items() if shares}
    rows: list[list[Cell]] = [[name, *(money.cell(one[name]) for one in given.values())] for name in sharing.players]
    yield Table(
        "shares",
        "The sampled split" if sharing.samples else "A fair split",
        ["Company" if apart else "Player", *given],
        rows,
    )
    if sharing.shapley or sharing.joint_profits:
        yield Chart("split", "Who gains what" if apart else "Who gets what", partial(plot_split, sharing))
    if brief:
        yield stability(sharing)
    if apart and len(apart) > 1 and ((sharing.fee_interval and sharing.proven) or sharing.booking_fee or not brief):
        yield _fee_words(sharing, money)
    if sharing.net_profits and sharing.booking_fee:
        ways = sharing.net_profits.values()
        rows = [[name, *(money.cell(way[name]) if way else None for way in ways)] for name in sharing.players]
        header = ["Company", "Sequential", "With transfers", "With a split fee"]
        yield Table(
            "net_profits", f"After the booking fee of {Money(money.currency)(sharing.booking_fee)}", header, rows
        )
    if sharing.payments is not None:
        gains = listing(f"{name} gains {money(gain)}" for name, gain in given["Gains"].items())
        ending = f" Then {gains}, against booking in turn." if len(sharing.players) <= MOST_NAMED else ""
        opening = f"With transfers{'' if sharing.proven else ' (estimated)'}"
        yield from payment_parts(
            sharing.payments, money, opening, "payments", f"{ending} This holds only with the joint plan above."
        )


def payment_parts(
    payments: Sequence[Payment], money: Money, opening: str, name: str, ending: str = ""
) -> Iterator[Part]:
    few = len(payments) <= MOST_NAMED

    def fine(payment: Payment) -> Money:  # so that none shows as 0
        return replace(money, step=money.step and min(money.step, step_of(payment.amount, 1)))

    pays = ", ".join(f"{one.from_} pays {one.to} {fine(one)(one.amount)}" for one in payments) or "nobody pays"
    yield f"{opening}: {pays if few else f'there are {len(payments):,} payments, listed below'}.{ending}"
    rows: list[list[Cell]] = [[one.from_, one.to, fine(one).cell(one.amount)] for one in payments]
    yield Table(name, "Who pays whom", ["From", "To", "Amount"], rows, detail=few, on_page=not few)


def _fee_words(sharing: Sharing, money: Money) -> str:
    opening, fee = "Without transfers, splitting the booking fee equally leaves", sharing.booking_fee
    if sharing.fee_interval is None:
        return f"{opening} someone worse off, whatever the fee."
    low, high = sharing.fee_interval
    words = f"{opening} nobody worse off if the fee is from {money(low)} to {money(high)}."
    holds = fee is not None and round(low, 6) <= fee <= round(high, 6)
    return (
        f"{words} At your fee of {Money(money.currency)(fee)}, that deal {'works' if holds else 'fails'}."
        if fee
        else words
    )
