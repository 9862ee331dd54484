"""Mixed play in a game that is not listed, and what is known of its regret."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.gametheory.outsourcing.strategies import Player, Sends, Sent


class Mixture(NamedTuple):
    """A mixed profile, and the cells in which it may end."""

    parts: Sequence[dict[Sent, float]]
    """Each player's strategies, with their probabilities."""
    cells: list[Sends]
    chances: list[float]

    @staticmethod
    def of(parts: Sequence[dict[Sent, float]]) -> "Mixture":
        chances = [math.prod(some) for some in product(*(part.values() for part in parts))]
        return Mixture(parts, list(product(*parts)), chances)

    @staticmethod
    def pure(sends: Sends) -> "Mixture":
        return Mixture([{sent: 1.0} for sent in sends], [sends], [1.0])

    @property
    def likeliest(self) -> Sends:
        return self.cells[int(np.argmax(self.chances))]

    def faced_by(self, player: int) -> list[tuple[float, Sends]]:
        """The others' choices and their chances, the likeliest first. The player's own entry means nothing."""
        if len(self.cells) == 1:
            return [(1.0, self.cells[0])]
        own, chance = max(self.parts[player].items(), key=lambda pair: pair[1])
        pairs = zip(self.chances, self.cells, strict=True)
        return sorted(
            ((one / chance, sends) for one, sends in pairs if sends[player] == own), key=lambda pair: -pair[0]
        )

    def expected(self, payoffs: Floats) -> Floats:
        """From cells x players."""
        expected: Floats = np.array(self.chances) @ payoffs
        return expected


class Deviation(NamedTuple):
    sent: Sent
    gain: float


class Assessed(NamedTuple):
    """A play, with each player's best deviation where one gains."""

    mixture: Mixture
    payoffs: Floats
    deviations: dict[int, Deviation]
    tried: int | None = None
    """How many deviations, unless all were."""

    @property
    def regret(self) -> float:
        return max((deviation.gain for deviation in self.deviations.values()), default=0.0)


class Oracle(Protocol):
    """Prices cells and finds best responses: exactly, or by searching. It raises once its budget is spent."""

    players: list[Player]
    tolerance: float
    budget: Budget
    rounds: int
    """Of best responses in turn, before a search turns to thresholds and mixed play."""
    most_cells: float
    """In a restricted game."""

    def payoffs(self, profiles: Sequence[Sends]) -> Floats:
        """Profiles x players."""

    def best_response(self, player: int, mixture: Mixture, least: float = 0.0, quick: bool = False) -> Deviation | None:
        """None unless it gains more than `least`. If `quick`, only among the strategies that have done well before."""

    def assess(self, mixture: Mixture, found: dict[int, Deviation] | None = None) -> Assessed:
        """`found` holds the best responses to it, if they have just been asked for."""


def deviate(sends: Sends, player: int, sent: Sent) -> Sends:
    return (*sends[:player], sent, *sends[player + 1 :])
