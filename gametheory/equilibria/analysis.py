"""From a payoff table and its equilibria to the answer for a game."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.gametheory.equilibria import pure
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.nash import NashEquilibria, is_pure
from coopsched.gametheory.equilibria.normal_form import Mix, NormalForm, Profile, expected_and_regret
from coopsched.gametheory.equilibria.plays import Equilibrium, Play, PlayedStrategy, Response, Responses
from coopsched.gametheory.equilibria.responses import TableResponder, best_response, index_of


def analyse(table: NormalForm, found: NashEquilibria, budget: Budget) -> Game:
    moves, cycle_from = pure.best_responses(table.payoffs)
    path = [(table.players[player], play_of(table, profile)) for player, profile in moves]
    game = Game(
        players=table.players,
        complete=found.complete,
        equilibria=tuple(equilibrium_of(table, mix) for mix in found.mixes),
        pure_equilibria=found.pure_count,
        stackelberg=play_of(table, pure.stackelberg(table.payoffs)),
        best_responses=Responses(tuple(Response(who, to.strategies[who], to.payoffs) for who, to in path), cycle_from),
        seconds=budget.seconds,
        strategies=dict(zip(table.players, table.strategies, strict=True)),
        payoffs=table.payoffs,
        _cell=_Lookup(table),
        _table=table,
        _respond=TableResponder(table, True),
    )
    return with_prices(game, float(table.welfare.max()), table.tolerance)


def with_prices(game: Game, best: float, tolerance: float) -> Game:
    """Of anarchy and stability, against the best total. Approximate plays do not count."""
    totals = [one.welfare for one in game.equilibria if not one.approximate]

    def loss(total: float) -> float:
        return best - total if best - total > len(game.players) * tolerance else 0.0

    return replace(
        game,
        best_total=best,
        price_of_anarchy=best / min(totals) if totals and min(totals) > tolerance else None,
        anarchy_loss=loss(min(totals)) if totals else None,
        price_of_stability=best / max(totals) if totals and max(totals) > tolerance else None,
        stability_loss=loss(max(totals)) if totals else None,
    )


def equilibrium_of(table: NormalForm, mix: Mix) -> Equilibrium:
    """Certified, as the table is taken to be exact."""
    expected = expected_and_regret(table.payoffs, mix)[0]
    regret = max(best_response(table, mix, player, True).gain for player in range(len(mix)))
    chances = {
        player: tuple(PlayedStrategy(strategies[at], float(part[at])) for at in np.flatnonzero(part))
        for player, strategies, part in zip(table.players, table.strategies, mix, strict=True)
    }
    return Equilibrium(
        pure=is_pure(mix),
        mix=chances,
        payoffs=dict(zip(table.players, expected, strict=True)),
        welfare=sum(expected) + table.charges_of(mix),
        charges=table.charges_of(mix),
        regret=regret,
        approximate=regret > 0,
        certified=True,
    )


def play_of(table: NormalForm, profile: Profile) -> Play:
    chosen = {player: some[at] for player, some, at in zip(table.players, table.strategies, profile, strict=True)}
    return Play(chosen, dict(zip(table.players, table.payoffs[profile].tolist(), strict=True)))


@dataclass(frozen=True)
class _Lookup:
    table: NormalForm

    def __call__(self, profile: Sequence[object]) -> Sequence[float]:
        return list(self.table.payoffs[tuple(index_of(self.table, *choice) for choice in enumerate(profile))])
