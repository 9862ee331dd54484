"""Plots of games, splits and fronts."""

from typing import TYPE_CHECKING

import numpy as np

from coopsched.evaluation.errors import InputError
from coopsched.gametheory.coalitions.sharing import Sharing
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.normal_form import restricted
from coopsched.reports.document import strategy_words
from coopsched.reports.plots.canvas import LATE, colour, label, legend, new_figure
from coopsched.solving.pareto import Front

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_STRATEGIES = 32
MOST_PLAYERS = 40


def plot_payoffs(game: Game) -> "Figure":
    """The first two players' payoffs, with best responses and equilibria.

    Further players stay at their likeliest choice in the first equilibrium. Of many strategies, those in the equilibria
    and those that come nearest to a best response are shown.

    Parameters
    ----------
    game
        A listed game of two or more players.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    if game.payoffs is None or game.strategies is None or len(game.players) < 2:
        raise InputError("the payoff plot needs a listed game of two or more players")
    strategies = list(game.strategies.values())
    played = [
        [
            [own.index(chance.strategy) for chance in sorted(chances, key=lambda chance: -chance.probability)]
            for own, chances in zip(strategies, one.mix.values(), strict=True)
        ]
        for one in game.equilibria[:200]
        if not one.approximate
    ]
    rest = [some[0] for some in played[0][2:]] if played else [0] * (len(strategies) - 2)
    played = [one for one in played if all(choice in some for choice, some in zip(rest, one[2:], strict=True))]
    payoffs = restricted(game.payoffs, [*(np.arange(len(own)) for own in strategies[:2]), *([at] for at in rest)])
    payoffs = payoffs.reshape(*payoffs.shape[:2], -1)[..., :2]
    losses = np.stack([payoffs[..., at].max(axis=at, keepdims=True) - payoffs[..., at] for at in range(2)], axis=-1)
    shown = []
    for at in range(2):
        distance = losses.sum(axis=-1).min(axis=1 - at)
        distance[[choice for one in played for choice in one[at]]] = -1
        shown.append(np.sort(np.argsort(distance, kind="stable")[:MOST_STRATEGIES]).tolist())
    stable = [
        (row, column) for one in played for row in one[0] for column in one[1] if row in shown[0] and column in shown[1]
    ]
    figure = new_figure(5.6 if len(shown[0]) > 10 else 3.6)
    for at, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        image = axes.imshow(restricted(payoffs[..., at], shown), cmap="viridis", aspect="auto", interpolation="none")
        figure.colorbar(image, ax=axes, location="top", label=f"payoff of {label(game.players[at])}", aspect=30)
        best = axes.scatter(
            *np.nonzero(restricted(losses[..., at], shown) == 0)[::-1],
            s=12,
            c="white",
            edgecolors="black",
            linewidths=0.5,
        )
        places = [shown[1].index(column) for _, column in stable], [shown[0].index(row) for row, _ in stable]
        rings = axes.scatter(*places, s=70, marker="s", facecolors="none", edgecolors=LATE, linewidths=1.6)
        texts = [[label(strategy_words(strategies[side][choice]), 18) for choice in shown[side]] for side in range(2)]
        axes.set_yticks(range(len(shown[0])), texts[0], fontsize=6.5)
        axes.set_xticks(range(len(shown[1])), texts[1], fontsize=6.5, rotation=90)
        counts = [
            f" ({len(shown[side])} of {len(strategies[side]):,})" * (len(shown[side]) < len(strategies[side]))
            for side in range(2)
        ]
        axes.set(xlabel=label(game.players[1]) + counts[1], ylabel="" if at else label(game.players[0]) + counts[0])
    legend(figure, [best, rings], ["best response", "played in an equilibrium"])
    return figure


def plot_split(sharing: Sharing) -> "Figure":
    """What each player gains against booking in turn, under each split; in a plain coalition game, what each gets.

    Parameters
    ----------
    sharing
        As `share` returns it.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    apart = sharing.sequential_profits
    players = sharing.players[:MOST_PLAYERS]
    splits = {
        "joint plan, before payments": sharing.joint_profits,
        "after the payments": sharing.finals,
        "Shapley value": sharing.shapley,
        "nucleolus" if sharing.nucleolus else "prenucleolus": sharing.nucleolus or sharing.prenucleolus,
    }
    given = {name: shares for name, shares in splits.items() if shares}
    figure = new_figure(3.0)
    axes = figure.subplots()
    bars = []
    width = 0.8 / len(given)
    for at, shares in enumerate(given.values()):
        heights = [shares[name] - (apart[name] if apart else 0) for name in players]
        errors = (
            [sharing.shapley_error[name] for name in players]
            if sharing.shapley_error and shares is sharing.shapley
            else None
        )
        places = np.arange(len(players)) + (at + 0.5) * width - 0.4
        bars.append(
            axes.bar(places, heights, width, yerr=errors, color=("#9aa3ad", colour(0), colour(4), colour(8))[at])
        )
    axes.axhline(0, color="#333333", linewidth=0.8)
    axes.set_xticks(range(len(players)), [label(name, 16) for name in players], rotation=90 * (len(players) > 10))
    against = "booking in turn" if sharing.in_turn else "the plan in use"
    axes.set_ylabel(f"gain over {against}" if apart else "share")
    axes.yaxis.set_major_formatter("{x:,.10g}")
    legend(figure, bars, list(given))
    return figure


def plot_front(front: Front) -> "Figure":
    """Two companies' profits against each other; for more, a line for each plan. The best total is marked.

    Parameters
    ----------
    front
        As `pareto` returns it.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    names = list(front.front[0].profits)
    profits = np.array([list(point.profits.values()) for point in front.front])
    figure = new_figure(4.0)
    axes = figure.subplots()
    if len(names) == 2:
        axes.scatter(profits[:, 0], profits[:, 1], color=colour(0), s=18)
        best = axes.plot(*profits[0], marker="o", linestyle="", color=LATE)
        axes.set(xlabel=f"profit of {label(names[0])}", ylabel=f"profit of {label(names[1])}")
    else:
        names = names[:MOST_PLAYERS]
        profits = profits[:, :MOST_PLAYERS]
        axes.plot(profits.T, color=colour(0), alpha=0.3, linewidth=0.8)
        best = axes.plot(profits[0], marker="o", color=LATE)
        axes.set_xticks(range(len(names)), [label(name, 16) for name in names], rotation=90 * (len(names) > 10))
        axes.set_ylabel("profit")
    legend(figure, best, ["the best total"])
    return figure
