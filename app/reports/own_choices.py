"""A game for a manager: what choosing for oneself loses against the joint plan, and who is tempted to."""

from collections.abc import Iterator

from coopsched.evaluation.result import Result, Status
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.plays import PlayedStrategy, Temptation
from coopsched.reports.document import Cell, Part, Shortened, Table, percent, shown, strategy_words
from coopsched.reports.money import Money


def _joint_words(joint: Result) -> str:
    return "the best joint plan" + " found" * (joint.status != Status.OPTIMAL)


def loss_words(game: Game, money: Money) -> Iterator[str]:
    if game.joint is None or not game.equilibria or (loss := game.equilibria[0].loss) is None:
        return
    play, total = "those choices" if len(game.equilibria) == 1 else "the first choices listed", game.joint.profit or 0.0
    part = f" ({percent(abs(loss) / total)})" if total > 0 else ""
    than = f"{money.about(abs(loss))}{part} {'less' if loss > 0 else 'more'} than" if loss else "as much as"
    average = "" if game.equilibria[0].pure else "on average "
    before = ", before the toll" if game.equilibria[0].charges else ""
    yield f"With {play} the companies earn {average}{than} in {_joint_words(game.joint)}{before}."


def against_joint_plan(game: Game, money: Money) -> Iterator[Part]:
    if (joint := game.joint) is None:
        return
    shared = {line.name for line in joint.instance.lines if line.owner is None}
    fixed = {job.name for job in joint.instance.jobs if job.fixed_line}
    listed = {job.name: at for at, job in enumerate(joint.instance.jobs)}
    sent: dict[str, list[str]] = {name: [] for name in game.players}
    for job in sorted(joint.jobs, key=lambda job: listed[job.name]):
        if job.line in shared and job.name not in fixed:
            sent[job.company].append(job.name)
    if game.equilibria:
        play, rows = game.equilibria[0], list[list[Cell]]()
        for name in game.players:
            own, together = play.payoffs[name], joint.profits[name] or 0.0
            rows.append([name, _mix_words(play.mix[name]), *map(money.cell, (own, together, together - own))])
        if play.charges:
            rows.append(["The toll", "", *map(money.cell, (play.charges, 0.0, -play.charges))])
        rows.append(["Total", "", *map(money.cell, (play.welfare, joint.profit, play.loss))])
        header = ["Company", "Would send", "Earns", "In the joint plan", "Loses"]
        yield Table("own_choices", "If each company chose for itself", header, rows)
    if game.temptations is not None:
        tempted = sorted((pair for pair in game.temptations.items() if pair[1].gain), key=lambda pair: -pair[1].gain)
        yield _temptation_words(game, tempted, money)
        rows = [
            [name, strategy_words(sent[name]), strategy_words(to.strategy), money.cell(to.gain)] for name, to in tempted
        ]
        if rows:
            header = ["Company", "Sends in the joint plan", "Would rather send", "Gains"]
            yield Table("temptations", "Who would be tempted away from the joint plan", header, rows)


def _mix_words(chances: tuple[PlayedStrategy, ...]) -> str:
    if len(chances) == 1:
        return strategy_words(chances[0].strategy)
    parts = [(strategy_words(one.strategy), percent(one.probability)) for one in chances]
    whole, short = (" or ".join(f"{form(sent)} {chance}" for sent, chance in parts) for form in (str, shown))
    return Shortened(whole, short.split(" "))


def _temptation_words(game: Game, tempted: list[tuple[str, Temptation]], money: Money) -> str:
    certified = all(one.certified for one in (game.temptations or {}).values())
    opening = "If all sent what they do in the joint plan"
    opening += f", and the subcontractor took those jobs by the rule {game.rule}" * (game.rule != "optimal")
    if not tempted:
        return f"{opening}, no company would gain by {'any other choice' if certified else 'a choice that was tried'}."
    name, most = tempted[0]
    gain = f"{'' if certified else 'an estimated '}{money(most.gain)}"
    if len(tempted) == 1:
        return f"{opening}, {name} would gain {gain} by choosing otherwise."
    count = f"{len(tempted):,} of the {len(game.players):,} companies"
    return f"{opening}, {count} would each gain by choosing otherwise; {name} the most, with {gain}."
