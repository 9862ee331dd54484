"""A game in normal form, also called strategic form."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coopsched.evaluation.compiled import Array
from coopsched.evaluation.errors import InputError, quote
from coopsched.gametheory.equilibria.oracle import Cell, Mixture, Strategy

Mix = list[Array]  # each player's probabilities
MOST_CELLS = 1 << 22
MOST_PLAYERS = 30  # an array has few more dimensions


@dataclass(frozen=True, eq=False)
class NormalForm:
    """A table `payoffs[s1, ..., sn, player]`, in which payoffs that tie are equal. It is a `StrategySpace`."""

    players: tuple[str, ...]
    strategies: tuple[tuple[Strategy, ...], ...]
    payoffs: Array
    tolerance: float
    """The most that is only rounding in `scaled`. In `payoffs`, that is `tolerance / scales[player]`."""
    scales: Array
    """The power of ten that brings each player's payoffs to the size for which the tolerance holds."""
    charges: tuple[Array, ...] = ()
    """The toll for each player's strategies, if there is any. The payoffs are after it."""

    @staticmethod
    def of(
        players: Sequence[str], strategies: Sequence[Sequence[Strategy]], payoffs: Array, tolerance: float | None = None
    ) -> "NormalForm":
        """A table with ties made equal. Without a tolerance, payoffs tie only by rounding, in each player's unit."""
        sizes = np.abs(payoffs).reshape(-1, len(players)).max(axis=0)
        scales = np.ones(len(players))
        if tolerance is None:
            tolerance = 4e-15 * float(sizes.max())
            some = sizes > 0
            scales[some] = 10 ** np.floor(np.log10(sizes.max() or 1) - np.log10(sizes[some])).clip(max=300)
        payoffs = snapped(payoffs, tolerance / scales)
        payoffs.flags.writeable = False
        return NormalForm(tuple(players), tuple(map(tuple, strategies)), payoffs, tolerance, scales)

    @property
    def names(self) -> tuple[str, ...]:
        """The players' names."""
        return self.players

    @property
    def shape(self) -> tuple[int, ...]:
        """How many strategies each player has."""
        return tuple(self.payoffs.shape[:-1])

    @cached_property
    def scaled(self) -> Array:
        """The payoffs of all players at one size, which changes no equilibrium."""
        return self.payoffs * self.scales if (self.scales != 1).any() else self.payoffs

    @cached_property
    def rounding(self) -> float:
        """The regret that rounding may leave in a mixed equilibrium."""
        return 4 * self.tolerance + 1e-9 * float(np.ptp(self.scaled))

    @cached_property
    def welfare(self) -> Array:
        """The total of each cell before any tolls."""
        return np.asarray(self.payoffs.sum(axis=-1) + sum(np.meshgrid(*self.charges, indexing="ij", sparse=True)))

    @cached_property
    def _rows(self) -> list[dict[str | frozenset[str], int]]:
        """Each player's rows by their labels or sets of jobs. Of equal labels the first counts."""
        keys = ([one if isinstance(one, str) else frozenset(one) for one in own] for own in self.strategies)
        return [{key: at for at, key in reversed(list(enumerate(own)))} for own in keys]

    def label(self, player: int, choice: int) -> Strategy:
        """The strategy in one of a player's rows."""
        return self.strategies[player][choice]

    def choice(self, player: int, given: object) -> int:
        """The row that a user names by its number, its label or its jobs."""
        if isinstance(given, int | np.integer) and 0 <= given < self.shape[player]:
            return int(given)
        wanted = frozenset(map(str, given)) if isinstance(given, list | tuple | set | frozenset) else given
        if not isinstance(wanted, str | frozenset) or wanted not in self._rows[player]:
            raise InputError(f"profile: player {quote(self.players[player])} has no strategy {given!r}")
        return self._rows[player][wanted]

    def charge(self, player: int, choice: int) -> float:
        """The toll for one of a player's rows."""
        return float(self.charges[player][choice]) if self.charges else 0.0

    def near(self, player: int, choice: int, rng: np.random.Generator) -> int:
        """Any of a player's rows, since a table does not say which are alike."""
        return int(rng.integers(self.shape[player]))

    def random_cell(self, like: Cell, rng: np.random.Generator) -> Cell:
        """Any cell, each as likely as the others."""
        return tuple(rng.integers(self.shape).tolist())

    def vectors(self, mixture: Mixture) -> Mix:
        """A mixture as one vector of probabilities for each player."""
        parts = zip(mixture.parts, self.shape, strict=True)
        return [np.bincount(list(part), list(part.values()), count) for part, count in parts]


def snapped(payoffs: Array, tolerance: Array | float) -> Array:
    """The payoffs with each player's ties made equal. Each player may have a tolerance of its own."""
    tolerances = enumerate(np.broadcast_to(tolerance, payoffs.shape[-1]))
    return np.stack([_snapped(payoffs[..., player], own) for player, own in tolerances], axis=-1)


def _snapped(values: Array, tolerance: float) -> Array:
    distinct = np.unique(values)
    heads = distinct[np.append(True, np.diff(distinct) > tolerance)]
    return np.asarray(heads[np.searchsorted(heads, values, side="right") - 1])


def restricted(payoffs: Array, kept: Sequence[Sequence[int] | Array]) -> Array:
    """The part of a table in which each player has only the kept strategies."""
    return np.asarray(payoffs[np.ix_(*kept)])


def deviations(payoffs: Array, mix: Mix, player: int) -> Array:
    """What each of a player's strategies earns against the others' mixes."""
    kept = [np.arange(len(part)) if at == player else np.flatnonzero(part) for at, part in enumerate(mix)]
    values = restricted(payoffs[..., player], kept)
    for other in reversed(range(len(mix))):
        if other != player:
            values = np.tensordot(values, mix[other][kept[other]], ([other], [0]))
    return values
