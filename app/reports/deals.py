"""A deal in a planner's words: who pays whom, what each company ends with, and how sure that is."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.result import Status
from coopsched.gametheory.coalitions.payments import Payment, whole_units
from coopsched.gametheory.coalitions.sharing import Sharing
from coopsched.gametheory.regimes.gain import InTurn
from coopsched.reports.document import Cell, Part, Shortened, Table, listing
from coopsched.reports.money import Money, in_least_units, step_of
from coopsched.reports.schedules import order_words

MOST_PAYMENTS = 5  # that the opening lines name
ROUGH = 0.5  # of the mean gain for a partner: with errors past this, a deal is not fit to sign
RULE_WORDS = {
    "equal": "equally",
    "volume": "by the volume of their jobs",
    "shapley": "by what each adds, on average, when it joins the others (the Shapley value)",
    "nucleolus": "so that the worst-treated group is as well off as it can be (the nucleolus)",
}


class Account(NamedTuple):
    """One company's part of a deal, in the currency's least unit, so that the amounts add up as they are shown."""

    before: float
    """What it earns in turn, or in the baseline."""
    gain: float
    final: float
    joint: float
    transfer: float


def instance_of(deal: Sharing) -> Instance:
    """Return the instance of a deal that has a joint plan."""
    assert deal.joint is not None
    return deal.joint.instance


def money_of(deal: Sharing) -> Money:
    """Return how a deal's amounts are written: exactly, as they are to be paid, even where they rest on estimates."""
    return in_least_units(instance_of(deal).currency)


def accounts_of(deal: Sharing) -> dict[str, Account]:
    """Return each company's account. The gains and the joint profits add up to their totals as those are shown."""
    assert deal.sequential_profits and deal.joint_profits and deal.transfers and deal.finals  # noqa: PT018
    unit = 10 ** money_of(deal).decimals
    gains = whole_units(
        {name: round(final - deal.sequential_profits[name], 7) for name, final in deal.finals.items()}, unit
    )
    accounts = {}
    for name, joint in whole_units(deal.joint_profits, unit).items():
        transfer = round(deal.transfers[name] * unit)
        final = joint + transfer
        accounts[name] = Account(*(one / unit for one in (final - gains[name], gains[name], final, joint, transfer)))
    return accounts


def yardstick_words(deal: Sharing) -> str:
    """Name what the gain is measured against."""
    return "booking in turn" if deal.in_turn else "the plan in use today"


def payment_parts(payments: Sequence[Payment], money: Money, none: str = "Nobody pays.") -> list[Part]:
    """Return a sentence for each of the largest payments, and the table of them all."""
    largest = sorted(payments, key=lambda one: -one.amount)[:MOST_PAYMENTS]
    lines = [f"{one.from_} pays {one.to} {money(one.amount)}." for one in largest] or [none]
    if more := len(payments) - len(largest):
        lines[-1] = f"The report lists {more + 1:,} more payments."
    rows: list[list[Cell]] = [[one.from_, one.to, money.cell(one.amount)] for one in payments]
    table = Table("payments", "Who pays whom", ["From", "To", "Amount"], rows, detail=True, on_page=more > 0)
    return [Shortened(" ".join(lines), lines), table]


def finals_table(deal: Sharing) -> Table:
    """Return the table of what each company earns in turn, gains, and ends with."""
    money = money_of(deal)
    accounts = accounts_of(deal)
    errors = deal.errors or {}
    header = ["Company", "In turn" if deal.in_turn else "Today", "Gains", "Ends with"]
    rows: list[list[Cell]] = [[name, *map(money.cell, one[:3])] for name, one in accounts.items()]
    totals = [round(math.fsum(one[at] for one in accounts.values()), money.decimals) for at in range(3)]
    rows.append(["Total", *map(money.cell, totals)])
    if any(errors.values()):
        header.append("Give or take")
        for row, name in zip(rows, [*accounts, None], strict=True):
            row.append(None if name is None else error_cell(errors[name], money))
    return Table("shares", "What each company ends with, after the payments", header, rows)


def error_cell(error: float, money: Money) -> float | None:
    """Return an error as a table's cell, rounded up to two digits."""
    step = max(10.0**-money.decimals, step_of(error)) if error else 1.0
    return Money(money.currency, step).cell(math.ceil(round(error / step, 6)) * step)


def error_words(error: float, money: Money) -> str:
    """Return an error as an amount in a sentence, rounded up to two digits."""
    cell = error_cell(error, money)
    return Money(money.currency, getattr(cell, "step", None))(cell or 0.0)


def is_rough(deal: Sharing) -> bool:
    """Tell whether what some company ends with may be off by much of what a partner gains."""
    mean_gain = (deal.gain or 0.0) / max(1, len(deal.partners or ()))
    return max((deal.errors or {"": 0.0}).values()) > ROUGH * mean_gain


def certainty_words(deal: Sharing, company: str | None = None) -> str:
    """Say how sure the amounts are that all companies end with, or that one does."""
    errors = deal.errors or {}
    certified = deal.in_turn is None or (deal.in_turn.proven and deal.in_turn.all_orders)
    if certified and not any(errors.values()) and deal.joint is not None and deal.joint.status == Status.OPTIMAL:
        return "These amounts are proven."
    if not any(errors.values()):
        if certified:
            return "These amounts are exact for this joint plan."
        return "These amounts are not proven, but longer searches did not change them."
    error = error_words(errors[company] if company else max(errors.values()), money_of(deal))
    whose = f"what {company} ends with" if company else "what a company ends with"
    words = (
        f"These amounts are estimates: nine times in ten, a run without limits would move {whose} by at most {error}."
    )
    if is_rough(deal):
        words += " That is too rough to sign: give it a longer --time-limit."
    return words


def in_turn_words(in_turn: InTurn, order: Sequence[str]) -> str:
    """Say what booking in turn means here: the stated `order`, or a mean over orders that are drawn by lot."""
    if not in_turn.by_lot:
        return f"In turn, {order_words(order)}"
    count = f"a sample of {in_turn.orders:,}"
    if in_turn.all_orders:
        count = "both" if in_turn.orders == 2 else f"all {in_turn.orders:,}"
    return f"In turn, the booking order is drawn by lot: each company's figure is its mean over {count} orders."


def rule_words(deal: Sharing, company: str | None = None) -> str:
    """Say how the gain is split, and whether anyone loses by it. A single company is not told who does."""
    assert deal.rule and deal.finals and deal.sequential_profits  # noqa: PT018
    outsiders = [name for name in deal.players if name not in (deal.partners or ())]
    if not deal.partners:
        return "No company may use a line that is not its own, so each keeps what it earns."
    words = f"The {'partners' if outsiders else 'companies'} share the gain {RULE_WORDS[deal.rule]}"
    losers = [name for name, one in accounts_of(deal).items() if one.gain < 0]
    if losers:
        words += f". That leaves {'some' if company else _some(losers)} with less than {yardstick_words(deal)} would."
    else:
        words += f", and none ends with less than {'in turn' if deal.in_turn else 'today'}."
    if outsiders:
        verb = "has" if len(outsiders) == 1 else "have"
        words += f" {_some(outsiders)} can neither use a line of others nor lend one, and so {verb} no part."
    return words


def _some(names: Sequence[str]) -> str:
    return listing(names) if len(names) <= 3 else f"{len(names):,} companies"


def settings_words(in_turn: InTurn | None, instance: Instance) -> Iterator[str]:
    """Say what stated blocks or a stated handover add to the gain, unless that is nothing."""
    if in_turn is None or (lost := in_turn.lost_to_settings or 0.0) <= 0:
        return
    resolved = ResolvedInstance(instance)
    money = Money(instance.currency)
    stated = []
    if not resolved.slots and resolved.may_leave_gaps:
        stated.append("booking=blocks")
    if resolved.handover:
        stated.append(f"handover={'longest' if instance.handover == 'longest' else format(resolved.handover, 'g')}")
    if not in_turn.lost_to_settings_proven:
        money = money.estimated(step_of(lost), lost)
    subject = f"The settings {' and '.join(stated)} add" if len(stated) > 1 else f"The setting {stated[0]} adds"
    yield f"{subject} {money.about(lost)} to the gain, by holding back only booking in turn."


def fee_words(deal: Sharing) -> Iterator[str]:
    """Say who bears the booking fee, if there is one."""
    if not deal.booking_fee or deal.in_turn is None:
        return
    who = "the partners bear it equally" if deal.in_turn.by_lot else f"{deal.players[0]} bears it, as it books first"
    yield f"The booking fee of {money_of(deal)(deal.booking_fee)} is in none of these amounts: {who}."


def basis_words(deal: Sharing, company: str | None = None) -> str:
    """Say what the amounts rest on: the booking order, the rule and the fee."""
    order = [in_turn_words(deal.in_turn, deal.players)] if deal.in_turn else []
    return " ".join([*order, rule_words(deal, company), *fee_words(deal)])


def opening_parts(deal: Sharing) -> list[Part]:
    """Return a deal's first screen: the payments, what each company ends with, how sure that is, and its basis."""
    return [
        *payment_parts(deal.payments or (), money_of(deal)),
        finals_table(deal),
        certainty_words(deal),
        basis_words(deal),
    ]


def fee_parts(deal: Sharing) -> Iterator[Part]:
    """Yield each company's money after the booking fee, and, for a stated order, whether sharing the fee would do."""
    if not (deal.booking_fee and deal.net_profits and deal.in_turn):
        return
    money = money_of(deal)
    ways = deal.net_profits
    header = ["Company", "In turn", "With the payments", "Without payments, fee shared"]
    rows: list[list[Cell]] = [
        [name, *(money.cell(way[name]) if way else None for way in ways.values())] for name in deal.players
    ]
    if deal.in_turn.by_lot:
        header = header[:3]
        rows = [row[:3] for row in rows]
    yield Table("net_profits", f"After the booking fee of {money(deal.booking_fee)}", header, rows)
    if deal.in_turn.by_lot:
        return
    opening = "Without payments, sharing the booking fee equally leaves"
    if deal.fee_interval is None:
        yield f"{opening} someone worse off, whatever the fee."
        return
    low, high = deal.fee_interval
    outcome = "works" if round(low, 6) <= deal.booking_fee <= round(high, 6) else "fails"
    yield f"{opening} nobody worse off if the fee is from {money(low)} to {money(high)}. At your fee, that {outcome}."
