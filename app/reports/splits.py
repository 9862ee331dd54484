"""Whether groups would keep to a deal, and the solutions of a coalition game, in words and tables."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from coopsched.evaluation.result import Result
from coopsched.gametheory.coalitions.sharing import Sharing
from coopsched.reports import deals
from coopsched.reports.agreement import agreement_of
from coopsched.reports.changes import changes_table
from coopsched.reports.document import Cell, Chart, Document, Part, Table, describe, list_cell, listing
from coopsched.reports.line_use import bills_table
from coopsched.reports.money import Money, money_by_company, step_of
from coopsched.reports.plots.games import plot_split
from coopsched.reports.schedules import MOST_NAMED, declined_table, jobs_table, plan_charts, plan_table

_ASSUMED = {
    "queue": "nobody books for another out of turn",
    "neighbours": "only neighbours in the booking order plan as one",
    "first": "a group that leaves books before all the others",
    "last": "a group that leaves books after all the others",
}


def money_of(sharing: Sharing) -> Money:
    """Return how worths and values are written: to the digits that mean something."""
    if sharing.joint is None:
        return Money()
    currency = sharing.joint.instance.currency
    total = sharing.joint.profit or 0.0
    money = money_by_company(currency, sharing.proven, sharing.gain or 0.0, total, len(sharing.players))
    error = step_of(max((sharing.shapley_error or {"": 0.0}).values()))
    return replace(money, step=error) if money.step is not None and money.step < error < math.inf else money


@describe.register
def _(sharing: Sharing) -> Document:
    if sharing.joint is not None:
        return _of_season(sharing, sharing.joint)
    parts = list(_game_parts(sharing, "shares"))
    title = f"{sharing.name or 'Game'}: a fair split"
    return Document(title, _core_words(sharing), parts, sharing.warnings, _definitions(sharing))


def _of_season(sharing: Sharing, joint: Result) -> Document:
    opening: list[Part] = []
    if sharing.finals is not None:
        opening += deals.opening_parts(sharing)
    parts = [*opening, *deals.fee_parts(sharing)]
    if sharing.coalition is not None:
        parts += _game_parts(sharing, "values")
    parts += [*changes_table(joint), *bills_table(joint), *plan_charts(joint)[:1]]
    parts += [plan_table(joint), *declined_table(joint), jobs_table(joint, "plan")]
    return Document(
        f"{sharing.name or 'Instance'}: would the deal hold?",
        opening_words(sharing),
        parts,
        sharing.warnings,
        _definitions(sharing),
        joint.instance.currency,
        joint,
        opening_parts=len(opening),
        agreement=agreement_of(sharing),
    )


def opening_words(sharing: Sharing, company: str | None = None) -> str:
    """State the gain, and whether any group would leave. One company is not told which, or what it would gain."""
    if sharing.no_deal:
        return sharing.no_deal
    gain = sharing.gain or 0.0
    low = sharing.gain_low or 0.0
    high = sharing.gain_high or 0.0
    instance = deals.instance_of(sharing)
    money = Money(instance.currency)
    certified = sharing.in_turn is not None and sharing.in_turn.proven and sharing.in_turn.all_orders
    if low < high:
        how_sure = "for certain" if certified else "nine times in ten"
        words = [f"Cooperating is worth {money.between(low, high)}, {how_sure}."]
    elif gain:
        words = [f"Cooperating is worth {(money if certified else money.estimated(step_of(gain), 0.0)).about(gain)}."]
    else:
        words = ["This joint plan gains nothing."]
    words += deals.settings_words(sharing.in_turn, instance)
    if sharing.coalition is not None:
        words.append(_stability_words(sharing, company is not None))
    return " ".join(words)


def _stability_words(sharing: Sharing, private: bool) -> str:
    count = len(sharing.players)
    tempted = sharing.most_tempted
    listed = sharing.samples is None and sharing.shapley is not None and sharing.longest_run in (None, count)
    if tempted is not None:
        who = listing(tempted.members) if len(tempted.members) <= MOST_NAMED else f"{len(tempted.members):,} companies"
        money = money_of(sharing)
        amount = replace(money, step=money.step and min(money.step, step_of(tempted.gain, 1))).about(tempted.gain)
        leaving = f"{who} would gain most by leaving it, {amount}{' between them' if len(tempted.members) > 1 else ''}"
        words = f"the deal may not hold: {'some would gain by leaving it' if private else leaving}"
    elif listed:
        words = f"cooperation can hold: no company{' or group' if count > 2 else ''} gains by leaving the deal"
    else:
        words = "none of the groups that were tried gains by leaving the deal, but there was no time to try all"
    words = words[0].upper() + words[1:] if sharing.proven else f"By the estimates, {words}"
    words += f". This assumes that {_ASSUMED[str(sharing.coalition)]}."
    if tempted is not None and listed and sharing.core_empty is not None:
        words += " No split suits every group." if sharing.core_empty else " Another split would suit every group."
    return words


def _core_words(sharing: Sharing) -> str:
    """Say whether any split of a game that the user brings would hold."""
    if sharing.least_core is None:
        return "Whether a split exists that no group would leave is not worked out for a game of this size."
    if sharing.nucleolus is None:
        return "No split satisfies everyone: on their own, the players do better in sum than together."
    if sharing.core_empty:
        gain = Money()(sharing.least_core.epsilon)
        return f"Cooperation may not hold: however the total is split, some players do at least {gain} better apart."
    groups = " or group of players" if len(sharing.players) > 2 else ""
    return f"Cooperation can hold: with the fair split, no player{groups} does better on its own."


def _definitions(sharing: Sharing) -> str:
    if sharing.shapley is None:
        return ""
    shapley = "The Shapley value gives each what it adds on average when it joins the others."
    if sharing.least_core is None:
        return shapley
    coalition = "coalition"
    if (longest := sharing.longest_run) is not None:
        reach = f"up to {longest} " if longest < len(sharing.players) else ""
        coalition = f"coalition of {reach}neighbours in the booking order" if longest > 1 else "single company"
    core = f"It lies in the core: no {coalition} gains by leaving it."
    if sharing.core_empty or sharing.nucleolus is None:
        core = f"The core is empty: under every split, some {coalition} gains by leaving."
    fair = "The nucleolus is the split that leaves the worst-treated coalition as well off as it can be."
    return f"{fair} {core}{'' if sharing.proven else ' That rests on estimated worths.'} {shapley}"


def _game_parts(sharing: Sharing, name: str) -> Iterator[Part]:
    """Yield the coalitions' worths, and the solutions of the game in a table of this name."""
    money = money_of(sharing)
    given = sharing.joint is None  # the user must see how given worths were read
    yield from (note for note in (sharing.estimated, sharing.left_out) if note)
    rows: list[list[Cell]] = [
        [list_cell(one.members, 8), one.worth if one.proven else money.cell(one.worth), one.proven]
        for one in sharing.worths or ()
    ]
    title = "Each coalition's " + ("cost" if sharing.kind == "cost" else "worth")
    detail = len(rows) > 15 and not given
    on_page = len(rows) <= 63 or given
    yield Table("worths", title, ["Members", "Worth", "Proven"], rows, detail=detail, on_page=on_page)
    columns = {"This deal": sharing.finals, "Shapley": sharing.shapley, "Standard error": sharing.shapley_error}
    columns["Fair share (nucleolus)" if given else "Nucleolus"] = sharing.nucleolus
    if sharing.nucleolus != sharing.prenucleolus:
        columns["Prenucleolus"] = sharing.prenucleolus
    known = {title: shares for title, shares in columns.items() if shares}
    rows = [[player, *(money.cell(shares[player]) for shares in known.values())] for player in sharing.players]
    title = "A fair split" if given else "What each company would end with under other splits"
    yield Table(name, title, ["Player" if given else "Company", *known], rows)
    if known:
        yield Chart("split", "Who gets what" if given else "Who gains what", partial(plot_split, sharing))
