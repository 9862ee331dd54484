"""The page that the parties to a deal sign."""

from collections.abc import Iterator

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.gametheory.coalitions.sharing import Sharing
from coopsched.reports import deals
from coopsched.reports.document import Agreement, Cell, Table


def agreement_of(deal: Sharing | None, company: str | None = None) -> Agreement | None:
    """Return the page to sign, or None without a deal between several parties.

    A company's own copy shows only its own amounts.
    """
    if deal is None or deal.payments is None or deal.fingerprint is None or len(deal.players) < 2:
        return None
    money = deals.money_of(deal)
    instance = deals.instance_of(deal)
    header = ["Party", "In turn" if deal.in_turn else "Today", "Gains", "Ends with", "Earns in the plan", "Receives"]
    rows: list[list[Cell]] = [
        [name, *map(money.cell, account)]
        for name, account in deals.accounts_of(deal).items()
        if company in (None, name)
    ]
    payments = [
        f"{one.from_} pays {one.to} {money(one.amount)}."
        for one in deal.payments
        if company in (None, one.from_, one.to)
    ]
    note = "A party pays where it receives less than 0."
    if instance.currency:
        note = f"All amounts are in {instance.currency}. {note}"
    if company is not None:
        note += f" This copy is for {company}, and leaves out the other parties' amounts."
    return Agreement(
        title=f"Agreement on a joint plan: {instance.name}" if instance.name else "Agreement on a joint plan",
        parties=deal.players,
        rule=list(_rule(deal, company)),
        amounts=Table("amounts", "Amounts", header, rows),
        note=note,
        payments=payments or ["Nobody pays." if company is None else f"{company} neither pays nor is paid."],
        assumptions=list(_assumptions(deal, company)),
        fingerprint=deal.fingerprint,
    )


def _rule(deal: Sharing, company: str | None) -> Iterator[str]:
    gain = deals.money_of(deal)(deal.gain or 0.0)
    yield "The parties run their jobs by the joint plan that is named below, on their own lines and on the shared ones."
    if any(line.lend for line in deals.instance_of(deal).lines):
        yield "They also use each other's lent lines. An owner bills the line's own costs for that, and no more."
    if deal.in_turn is None:
        yield f"That plan earns {gain} more than the plan in use today. Payments that were agreed before still stand."
    else:
        yield (
            f"That plan earns {gain} more than booking in turn, where each party would book the shared lines for its "
            "own profit, after those before it."
        )
    yield deals.rule_words(deal, company)
    yield "Each party keeps what its own jobs earn, and pays its own bills. The payments below settle the difference."
    if deal.in_turn is not None:
        yield (
            "After the season, this rule is applied again to the jobs and closures as they really were. What the log "
            "earns less than that plan is borne by volume, and payments made count towards the result. So a party's "
            "slack on its own line is shared by all, unless it is entered as a closure."
        )


def _assumptions(deal: Sharing, company: str | None) -> Iterator[str]:
    instance = deals.instance_of(deal)
    yield (
        f"The season's {len(instance.jobs):,} jobs and {len(instance.lines):,} lines are as the parties stated them, "
        "with their prices, costs, yields and dates. The amounts hold if the season runs by that plan."
    )
    if deal.in_turn is not None:
        yield deals.in_turn_words(deal.in_turn, deal.players)
        yield " ".join([_booking_words(ResolvedInstance(instance)), *deals.settings_words(deal.in_turn, instance)])
    means = deal.joint_profits or {}
    if deal.joint and any(deal.joint.profits[name] != mean for name, mean in means.items()):
        yield "Several joint plans earn the same total. The amounts are means over those, and not this one's alone."
    yield from deals.fee_words(deal)
    yield deals.certainty_words(deal, company)


def _booking_words(resolved: ResolvedInstance) -> str:
    gaps = "may use the gaps that earlier ones leave" if resolved.slots else "starts after the earlier ones' last job"
    change = "the usual setup"
    if resolved.handover is not None:
        change = f"{resolved.handover:g} {resolved.instance.time_unit or 'units of time'}"
    return f"A party that books later {gaps}, and a change between two parties on a line takes {change}."
