"""A game in normal form, also called strategic form."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coopsched.evaluation.compiled import Array

Strategy = str | tuple[str, ...]  # a label, or the jobs that are sent out
Profile = tuple[int, ...]
Mix = list[Array]  # each player's probabilities
MOST_CELLS = 1 << 22
MOST_PLAYERS = 30  # an array has few more dimensions


@dataclass(frozen=True, eq=False)
class NormalForm:
    """`payoffs[s1, ..., sn, player]`. Payoffs that tie are equal."""

    players: tuple[str, ...]
    strategies: tuple[tuple[Strategy, ...], ...]
    payoffs: Array
    tolerance: float
    scales: Array
    """By player: a power of ten that brings its payoffs to the size for which the tolerance holds."""
    charges: tuple[Array, ...] = ()
    """By player and strategy, if there are any. The payoffs are after them."""

    @staticmethod
    def of(
        players: Sequence[str], strategies: Sequence[Sequence[Strategy]], payoffs: Array, tolerance: float | None = None
    ) -> "NormalForm":
        """Without a tolerance, only payoffs that differ by rounding tie, and each player has a unit of its own."""
        sizes, scales = np.abs(payoffs).reshape(-1, len(players)).max(axis=0), np.ones(len(players))
        if tolerance is None:
            tolerance, some = 4e-15 * float(sizes.max()), sizes > 0
            scales[some] = 10 ** np.floor(np.log10(sizes.max() or 1) - np.log10(sizes[some])).clip(max=300)
        payoffs = snapped(payoffs, tolerance / scales)
        payoffs.flags.writeable = False
        return NormalForm(tuple(players), tuple(map(tuple, strategies)), payoffs, tolerance, scales)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.payoffs.shape[:-1])

    @cached_property
    def scaled(self) -> Array:
        """A player's unit changes no equilibrium."""
        return self.payoffs * self.scales if (self.scales != 1).any() else self.payoffs

    @cached_property
    def rounding(self) -> float:
        """The regret that rounding may leave in a mixed equilibrium."""
        return 4 * self.tolerance + 1e-9 * float(np.ptp(self.scaled))

    @cached_property
    def welfare(self) -> Array:
        """By cell: the total before any charges."""
        return np.asarray(self.payoffs.sum(axis=-1) + sum(np.meshgrid(*self.charges, indexing="ij", sparse=True)))

    @cached_property
    def numbers(self) -> list[dict[str | frozenset[str], int]]:
        """By player and strategy, as a label or a set of jobs. Of equal labels the first counts."""
        keys = ([one if isinstance(one, str) else frozenset(one) for one in own] for own in self.strategies)
        return [{key: at for at, key in reversed(list(enumerate(own)))} for own in keys]

    def charges_of(self, mix: Mix) -> float:
        return float(sum(own @ part for own, part in zip(self.charges, mix, strict=False)))

    def welfare_of(self, mix: Mix) -> float:
        return float(deviations(self.welfare[..., None], mix, 0) @ mix[0])

    def pure(self, profile: Sequence[int]) -> Mix:
        return [(np.arange(count) == choice).astype(float) for count, choice in zip(self.shape, profile, strict=True)]


def snapped(payoffs: Array, tolerance: Array | float) -> Array:
    """With each player's tied payoffs made equal. The tolerance may be by player."""
    tolerances = enumerate(np.broadcast_to(tolerance, payoffs.shape[-1]))
    return np.stack([_snapped(payoffs[..., player], own) for player, own in tolerances], axis=-1)


def _snapped(values: Array, tolerance: float) -> Array:
    distinct = np.unique(values)
    heads = distinct[np.append(True, np.diff(distinct) > tolerance)]
    return np.asarray(heads[np.searchsorted(heads, values, side="right") - 1])


def restricted(payoffs: Array, kept: Sequence[Sequence[int] | Array]) -> Array:
    part: Array = payoffs[np.ix_(*kept)]
    return part


def widened(mix: Mix, kept: Sequence[Sequence[int] | Array], shape: Sequence[int]) -> Mix:
    return [np.bincount(some, part, count) for part, some, count in zip(mix, kept, shape, strict=True)]


def deviations(payoffs: Array, mix: Mix, player: int) -> Array:
    """What each of a player's strategies earns against the others' mixes."""
    kept = [np.arange(len(part)) if at == player else np.flatnonzero(part) for at, part in enumerate(mix)]
    values = restricted(payoffs[..., player], kept)
    for other in reversed(range(len(mix))):
        if other != player:
            values = np.tensordot(values, mix[other][kept[other]], ([other], [0]))
    return values


def expected_and_regret(payoffs: Array, mix: Mix) -> tuple[list[float], float]:
    """Each player's payoff, and the most that any gains by deviating."""
    options = [deviations(payoffs, mix, player) for player in range(len(mix))]
    expected = [float(values @ part) for values, part in zip(options, mix, strict=True)]
    return expected, max(0.0, *(float(values.max()) - own for values, own in zip(options, expected, strict=True)))
