"""A game for a manager: what choosing for oneself loses against the joint plan, and who is tempted to."""

from collections.abc import Iterator

from coopsched.evaluation.result import Status
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.plays import PlayedStrategy, Temptation
from coopsched.reports.document import Cell, Part, Shortened, Table, percent, shown, strategy_words
from coopsched.reports.money import Money


def _best_words(game: Game) -> str:
    if game.joint is None:
        return "the best cell"
    return "the best joint plan" if game.joint.status == Status.OPTIMAL else "the best joint plan found"


def loss_words(game: Game, money: Money) -> Iterator[str]:
    """How much less than in the joint plan the companies earn with the first play."""
    if not game.equilibria or (loss := game.equilibria[0].loss) is None:
        return
    first = game.equilibria[0]
    play = "those choices" if len(game.equilibria) == 1 else "the first choices listed"
    total = game.best_total or 0.0
    part = f" ({percent(abs(loss) / total)})" if total > 0 else ""
    than = f"{money.about(abs(loss))}{part} {'less' if loss > 0 else 'more'} than" if loss else "as much as"
    average = "" if first.pure else "on average "
    before = ", before the toll" if first.charges else ""
    yield f"With {play} the companies earn {average}{than} in {_best_words(game)}{before}."


def worst_loss_words(game: Game) -> Iterator[str]:
    """How much less is earned in the worst equilibrium, where that says more than the loss of the first play."""
    exact = Money(game.joint.instance.currency if game.joint else None)
    low = game.anarchy_loss
    high = game.anarchy.loss_high if game.anarchy else low if game.complete else None
    if game.anarchy and game.anarchy.unique and not game.complete and low is not None:
        yield "The equilibrium is unique: removing dominated choices, round after round, leaves no other play."
    if low is not None and low == high:
        if low != game.equilibria[0].loss:
            yield f"In the worst equilibrium they earn {exact(low)} less than in {_best_words(game)}."
    elif low is not None or high is not None:
        ends = [f"{word} {exact(end)}" for word, end in (("at least", low), ("at most", high)) if end is not None]
        best = "the best joint plan" if game.joint else "the best cell"
        yield f"In the worst equilibrium, found or not, they earn {' and '.join(ends)} less than in {best}."


def price_words(game: Game) -> Iterator[str]:
    """The losses at the worst and the best equilibrium as ratios."""
    if game.price_of_anarchy is None or game.price_of_stability is None:
        return
    prices = f"price of anarchy is {game.price_of_anarchy:.3f}, and that of stability {game.price_of_stability:.3f}"
    if game.complete:
        yield f"Against {_best_words(game)}, the {prices}."
    else:
        yield f"Against {_best_words(game)}, the {prices} so far. Equilibria not found may be worse, or better."


def against_joint_plan(game: Game, money: Money) -> Iterator[Part]:
    """The tables that hold the first play against the joint plan, and say who is tempted to leave that."""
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
        play = game.equilibria[0]
        rows = list[list[Cell]]()
        for name in game.players:
            own = play.payoffs[name]
            together = joint.profits[name] or 0.0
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
    if game.rule != "optimal":
        opening += f", and the subcontractor took those jobs by the rule {game.rule}"
    if not tempted:
        return f"{opening}, no company would gain by {'any other choice' if certified else 'a choice that was tried'}."
    name, most = tempted[0]
    gain = f"{'' if certified else 'an estimated '}{money(most.gain)}"
    if len(tempted) == 1:
        return f"{opening}, {name} would gain {gain} by choosing otherwise."
    count = f"{len(tempted):,} of the {len(game.players):,} companies"
    return f"{opening}, {count} would each gain by choosing otherwise; {name} the most, with {gain}."
