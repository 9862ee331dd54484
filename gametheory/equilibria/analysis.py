"""From a payoff table and its equilibria to the answer for a game."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import InputError, quote
from coopsched.gametheory.equilibria import pure
from coopsched.gametheory.equilibria.answer import Equilibrium, Game, Play, PlayedStrategy, Response, Responses
from coopsched.gametheory.equilibria.nash import NashEquilibria, is_pure
from coopsched.gametheory.equilibria.normal_form import Mix, NormalForm, Profile, expected_and_regret, widened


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
    )
    return with_prices(game, table)


def with_prices(game: Game, table: NormalForm) -> Game:
    """Of anarchy and stability, against the table's best total. Approximate plays do not count."""
    totals = [sum(one.payoffs.values()) for one in game.equilibria if not one.approximate]
    best = float(table.payoffs.sum(axis=-1).max())

    def loss(total: float) -> float:
        return best - total if best - total > len(table.players) * table.tolerance else 0.0

    return replace(
        game,
        best_total=best,
        price_of_anarchy=best / min(totals) if totals and min(totals) > table.tolerance else None,
        anarchy_loss=loss(min(totals)) if totals else None,
        price_of_stability=best / max(totals) if totals and max(totals) > table.tolerance else None,
        stability_loss=loss(max(totals)) if totals else None,
    )


def equilibrium_of(table: NormalForm, mix: Mix) -> Equilibrium:
    """Certified, as the table is taken to be exact."""
    expected, regret = expected_and_regret(table.payoffs, mix)
    chances = {
        player: tuple(PlayedStrategy(strategies[at], float(part[at])) for at in np.flatnonzero(part))
        for player, strategies, part in zip(table.players, table.strategies, mix, strict=True)
    }
    scaled = regret if table.scaled is table.payoffs else expected_and_regret(table.scaled, mix)[1]
    gains = scaled > (table.tolerance if is_pure(mix) else table.rounding)
    return Equilibrium(
        pure=is_pure(mix),
        mix=chances,
        payoffs=dict(zip(table.players, expected, strict=True)),
        regret=regret if gains else 0.0,
        approximate=gains,
        certified=True,
    )


def mix_of(table: NormalForm, equilibrium: Equilibrium) -> Mix:
    parts = list(equilibrium.mix.values())
    kept = [[index_of(table, player, chance.strategy) for chance in part] for player, part in enumerate(parts)]
    return widened([np.array([chance.probability for chance in part]) for part in parts], kept, table.shape)


def play_of(table: NormalForm, profile: Profile) -> Play:
    chosen = {player: some[at] for player, some, at in zip(table.players, table.strategies, profile, strict=True)}
    return Play(chosen, dict(zip(table.players, table.payoffs[profile].tolist(), strict=True)))


def index_of(table: NormalForm, player: int, given: object) -> int:
    strategies = table.strategies[player]
    if isinstance(given, int | np.integer) and 0 <= given < len(strategies):
        return int(given)
    wanted = set(map(str, given)) if isinstance(given, list | tuple | set | frozenset) else given
    for at, strategy in enumerate(strategies):
        if wanted == (strategy if isinstance(strategy, str) else set(strategy)):
            return at
    raise InputError(f"profile: player {quote(table.players[player])} has no strategy {given!r}")


@dataclass(frozen=True)
class _Lookup:
    table: NormalForm

    def __call__(self, profile: Sequence[object]) -> Sequence[float]:
        return list(self.table.payoffs[tuple(index_of(self.table, *choice) for choice in enumerate(profile))])
