"""Best responses to a profile as a user gives it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Protocol

import numpy as np

from coopsched.evaluation.errors import InputError, quote
from coopsched.gametheory.equilibria.normal_form import Mix, NormalForm, Strategy, deviations

Chances = list[tuple[object, float]]  # one player's strategies as they were given, with their probabilities


@dataclass(frozen=True)
class BestResponse:
    """What a player does best to choose, where the others keep to a profile.

    Attributes
    ----------
    strategy
        The jobs that it would send, or a label. If nothing gains, its likeliest strategy in the profile.
    payoff
        Expected, after any charges.
    gain
        Over what the profile gives it.
    certified
        The figures are exact, and no other strategy earns more.
    """

    strategy: Strategy
    payoff: float
    gain: float
    certified: bool


class Responder(Protocol):
    def __call__(self, players: Sequence[int], profile: Sequence[Chances]) -> list[BestResponse]:
        """Of each of these players."""


def chances_of(name: str, given: Any) -> Chances:
    """From a strategy, a mix as an equilibrium or its record has it, a dict of probabilities, or a vector of them."""
    entries = given.tolist() if isinstance(given, np.ndarray) else given
    chances: list[tuple[Any, Any]]
    if isinstance(entries, Mapping):
        chances = list(entries.items())
    elif not isinstance(entries, list | tuple) or not entries:
        return [(entries, 1.0)]
    elif any(isinstance(entry, float) for entry in entries):
        chances = list(enumerate(entries))
    elif all(isinstance(entry, Mapping) or hasattr(entry, "probability") for entry in entries):
        records = (entry if isinstance(entry, Mapping) else vars(entry) for entry in entries)
        chances = [(record.get("strategy"), record.get("probability")) for record in records]
    else:
        return [(entries, 1.0)]
    sound = all(isinstance(chance, Real) and float(chance) >= 0 for _, chance in chances)
    if not (sound and abs((total := math.fsum(chance for _, chance in chances)) - 1) <= 1e-6):
        raise InputError(
            f"profile: the probabilities of player {quote(name)} must be numbers from 0 to 1 that sum to 1"
        )
    return [(strategy, chance / total) for strategy, chance in chances if chance]


def index_of(table: NormalForm, player: int, given: object) -> int:
    strategies = table.strategies[player]
    if isinstance(given, int | np.integer) and 0 <= given < len(strategies):
        return int(given)
    wanted = frozenset(map(str, given)) if isinstance(given, list | tuple | set | frozenset) else given
    if not isinstance(wanted, str | frozenset) or wanted not in table.numbers[player]:
        raise InputError(f"profile: player {quote(table.players[player])} has no strategy {given!r}")
    return table.numbers[player][wanted]


def mix_of(table: NormalForm, profile: Sequence[Chances]) -> Mix:
    return [
        np.bincount([index_of(table, player, given) for given, _ in own], [chance for _, chance in own], count)
        for player, (own, count) in enumerate(zip(profile, table.shape, strict=True))
    ]


def best_response(table: NormalForm, mix: Mix, player: int, certified: bool) -> BestResponse:
    """Of strategies that tie, the one listed first."""
    earned = deviations(table.payoffs, mix, player)
    own = float(earned @ mix[player])
    noise = (table.tolerance if all(part.max() == 1 for part in mix) else table.rounding) / table.scales[player]
    if earned.max() - own <= noise:
        return BestResponse(table.strategies[player][mix[player].argmax()], own, 0.0, certified)
    best = int(np.argmax(earned >= earned.max() - noise / 4))
    return BestResponse(table.strategies[player][best], float(earned[best]), float(earned[best]) - own, certified)


@dataclass(frozen=True)
class TableResponder:
    """A `Responder` for a listed game."""

    table: NormalForm
    certified: bool

    def __call__(self, players: Sequence[int], profile: Sequence[Chances]) -> list[BestResponse]:
        mix = mix_of(self.table, profile)
        return [best_response(self.table, mix, player, self.certified) for player in players]
