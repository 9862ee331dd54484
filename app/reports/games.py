"""Games in words and tables."""

from collections.abc import Iterator
from functools import partial

from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.plays import Equilibrium
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.reports.document import Cell, Chart, Document, Part, Ratio, Table, describe, strategy_words
from coopsched.reports.money import Money, rounding_words, step_of
from coopsched.reports.own_choices import against_joint_plan, loss_words, price_words, worst_loss_words
from coopsched.reports.plots.games import plot_payoffs

MOST_MOVES_SHOWN = 12
_GAME_WORDS = (
    "In an equilibrium nobody gains by changing their own choice; in a mixed one, choices are drawn by lot. "
    "The regret is the most that anyone gains by changing. It is certified if every change was priced exactly, or "
    "ruled out by a bound."
)


@describe.register
def _(game: Game) -> Document:
    verb = "Sends" if game.regime else "Plays"
    money = _money(game)
    parts: list[Part] = [note for note in (_tie_words(game), game.estimated) if note]
    if rows := [row for at, one in enumerate(game.equilibria, 1) for row in _equilibrium_rows(at, one, money)]:
        title = "Plays found" if any(one.approximate for one in game.equilibria) else "Equilibria"
        parts.append(Table("equilibria", title, ["No.", "Player", verb, "Probability", "Payoff", "Regret"], rows))
    if checked := [one.true_regret for one in game.equilibria if one.true_regret is not None]:
        exact = Money(money.currency)
        parts.append(f"Against every deviation, in the exact table, the regret is at most {exact(max(checked))}.")
    parts += against_joint_plan(game, money)
    if game.payoffs is not None and len(game.players) > 1:
        others = ", the others staying put" if len(game.players) > 2 else ""
        parts.append(Chart("payoffs", f"Payoffs of each pair of choices{others}", partial(plot_payoffs, game)))
    if play := game.stackelberg:
        rows = [[name, strategy_words(play.strategies[name]), money.cell(play.payoffs[name])] for name in game.players]
        parts.append(
            Table("stackelberg", "Choosing in turn, in this order (Stackelberg play)", ["Player", verb, "Payoff"], rows)
        )
    parts += [*_response_words(game), *_toll_words(game, money)]
    if rounding := rounding_words(money).strip():
        parts.append(rounding)
    title = f"{game.name or 'Game'}: {f'the {game.regime} game' if game.regime else 'equilibria'}"
    if game.rule not in (None, "optimal"):
        title += f", under the rule {game.rule}"
    opening = " ".join([_verdict(game, money), *loss_words(game, money)])
    if game.equilibria and not game.equilibria[0].approximate:
        opening = " ".join([opening, *worst_loss_words(game)])
    else:  # an opening that found no equilibrium must not seem to speak of one
        parts += worst_loss_words(game)
    parts += price_words(game)
    return Document(title, opening, parts, game.warnings, _GAME_WORDS, money.currency)


def _money(game: Game) -> Money:
    """How a game's amounts are shown: estimates with three digits, as a searched cell moves by some per cent."""
    money = Money(game.joint.instance.currency if game.joint else None)
    if all(one.certified for one in game.equilibria):
        return money
    mean = sum(map(abs, game.equilibria[0].payoffs.values())) / len(game.players)
    return money.estimated(step_of(mean, 3), mean)


def _verdict(game: Game, money: Money) -> str:
    """The opening sentence. Only a play that is certified to have no regret is called an equilibrium."""
    if not game.equilibria:
        if game.pure_equilibria == 0:
            return "No equilibrium is pure, and the search for one ran out of time."
        return "The search for a stable play ran out of time."
    first = game.equilibria[0]
    if first.approximate:
        return _unproven_verdict(first, money)
    kind = "pure" if first.pure else "mixed"
    if game.fill == "search" and len(game.equilibria) > 1:
        mixed = sum(not one.pure for one in game.equilibria)
        counts = f"{len(game.equilibria) - mixed:,} pure and {mixed:,} mixed"
        return f"Equilibria were found and certified, {counts}: no company gains by deviating. There may be others."
    if game.fill == "search":
        return f"One {kind} equilibrium was found, and certified: no company gains by deviating. There may be others."
    pure = game.pure_equilibria or 0
    true = [one for one in game.equilibria if not one.approximate]
    mixed = sum(not one.pure for one in true)
    if pure:
        opening = f"There {'is 1 pure equilibrium' if pure == 1 else f'are {pure:,} pure equilibria'}"
        opening += f" and {mixed:,} mixed" if mixed else ""
        opening += ": choices where nobody gains by changing only their own."
    else:
        opening = "No equilibrium is pure: whatever is chosen, someone gains by choosing otherwise. "
        opening += "One mixed equilibrium was found." if mixed == 1 else f"{mixed:,} mixed equilibria were found."
    if game.exact:
        return f"{opening} {'The list is proven complete.' if game.complete else 'Further mixed ones may exist.'}"
    opening += " That is certified by the exact table; the list may lack some."
    if false := len(game.equilibria) - len(true):
        opening += f" It also holds {false:,} that only seemed stable in the searched table."
    return opening


def _unproven_verdict(play: Equilibrium, money: Money) -> str:
    exact = Money(money.currency)
    if play.true_regret:
        return f"The play that was found fails its check: a company gains {exact(play.true_regret)} by deviating."
    if play.certified:
        return (
            f"No stable play was found. In the stablest, a company still gains {exact(play.regret)} by deviating, and "
            "it is certified that none gains more."
        )
    if play.true_regret is not None:
        return "The play that was found passes its check: in the exact table, no company gains by deviating."
    if play.regret:
        gain = exact.estimated(step_of(play.regret), play.regret)(play.regret)
        return f"No stable play was found. In the stablest, a company still gains an estimated {gain} by deviating."
    return "A play was found in which no deviation that was tried gains anything. Whether it is stable is not known."


def _tie_words(game: Game) -> str | None:
    if game.tie_sensitive:
        return (
            "This finding turns on the tie rule: some joint plans earn the same total but split it differently, and "
            "with another rule (--ties) the equilibria change."
        )
    unchecked = game.regime == JOINT.name and game.tie_sensitive is None
    return "Another tie rule may change the equilibria; to see, run it again with --ties." if unchecked else None


def _equilibrium_rows(number: int, one: Equilibrium, money: Money) -> Iterator[list[Cell]]:
    for player, chances in one.mix.items():
        for chance in chances:
            amounts = map(money.cell, (one.payoffs[player], one.regret))
            yield [number, player, strategy_words(chance.strategy), Ratio(chance.probability), *amounts]


def _response_words(game: Game) -> Iterator[str]:
    if game.best_responses is None or not game.best_responses.path:
        return
    path = game.best_responses.path
    first = game.best_responses.cycle_from
    moves = [f"{move.player} to {strategy_words(move.strategy)}" for move in path[first:]]
    told = ", then ".join(moves[:MOST_MOVES_SHOWN]) + (", and so on" if len(moves) > MOST_MOVES_SHOWN else "")
    end = "come to rest" if first is None else "go round in a cycle"
    yield f"If each in turn switches to its best reply, they {end}: {told}."


def _toll_words(game: Game, money: Money) -> Iterator[str]:
    if game.toll and game.equilibria:
        first = game.equilibria[0]
        yield (
            f"Payoffs are after the toll, which comes to {money(first.charges)} with the first choices listed. It only "
            f"moves money, so losses are of welfare: what the companies earn before it, there {money(first.welfare)}."
        )
