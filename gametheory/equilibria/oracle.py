"""What a search needs of a game, listed or not: its strategies, the payoffs of cells, and best responses."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, Protocol

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats

Strategy = str | tuple[str, ...]  # as users see it: a label, or the names of the jobs that are sent out
Choice = Any  # a strategy as its game holds it: a row of a table, or a set of jobs
Cell = tuple[Choice, ...]  # one choice for each player


class StrategySpace(Protocol):
    """A game's players and their strategies, without any payoffs."""

    @property
    def names(self) -> tuple[str, ...]:
        """The players' names, in order."""

    @property
    def shape(self) -> tuple[int, ...]:
        """How many strategies each player has."""

    def label(self, player: int, choice: Choice) -> Strategy:
        """A choice as users see it."""

    def choice(self, player: int, given: object) -> Choice:
        """The choice that a user names. It raises an `InputError` if the player has none such."""

    def charge(self, player: int, choice: Choice) -> float:
        """The toll that a player pays for a choice."""

    def near(self, player: int, choice: Choice, rng: np.random.Generator) -> Choice:
        """A random choice that differs little from the given one."""

    def random_cell(self, like: Cell, rng: np.random.Generator) -> Cell:
        """A random cell of the same kind as the given one."""


@dataclass(frozen=True)
class Mixture:
    """A mixed profile: each player's choices, with their probabilities."""

    parts: Sequence[dict[Choice, float]]

    @staticmethod
    def pure(cell: Cell) -> "Mixture":
        """The profile that always ends in one cell."""
        return Mixture([{choice: 1.0} for choice in cell])

    @cached_property
    def is_pure(self) -> bool:
        """Whether every player has only one choice."""
        return all(len(part) == 1 for part in self.parts)

    @property
    def support(self) -> tuple[frozenset[Choice], ...]:
        """The choices that each player makes at all."""
        return tuple(map(frozenset, self.parts))

    @cached_property
    def cells(self) -> list[Cell]:
        """The cells in which the profile may end."""
        return list(product(*self.parts))

    @cached_property
    def chances(self) -> list[float]:
        """The probability of each of the `cells`."""
        return [math.prod(some) for some in product(*(part.values() for part in self.parts))]

    @property
    def likeliest(self) -> Cell:
        """The cell in which the profile ends most often."""
        return tuple(max(part, key=part.__getitem__) for part in self.parts)

    def faced_by(self, player: int) -> list[tuple[float, Cell]]:
        """The others' choices and their chances, the likeliest first. The player's own entry means nothing."""
        if self.is_pure:
            return [(1.0, self.cells[0])]
        own, own_chance = max(self.parts[player].items(), key=lambda pair: pair[1])
        pairs = zip(self.chances, self.cells, strict=True)
        faced = [(chance / own_chance, cell) for chance, cell in pairs if cell[player] == own]
        return sorted(faced, key=lambda pair: -pair[0])


class Deviation(NamedTuple):
    """Another choice of one player, and what the player gains by it."""

    choice: Choice
    gain: float


class AssessedPlay(NamedTuple):
    """A profile with its expected payoffs, and the best deviation of each player who gains by one."""

    mixture: Mixture
    payoffs: Floats
    deviations: dict[int, Deviation]
    tried: int | None = None
    """How many deviations were tried where the figures are estimates; None where they are certified."""

    @property
    def regret(self) -> float:
        """The most that any player gains by deviating."""
        return max((deviation.gain for deviation in self.deviations.values()), default=0.0)

    def charges(self, space: StrategySpace) -> float:
        """The expected sum of the tolls."""
        parts = enumerate(self.mixture.parts)
        return sum(chance * space.charge(player, choice) for player, part in parts for choice, chance in part.items())

    def welfare(self, space: StrategySpace) -> float:
        """What all players earn together before any tolls."""
        return float(self.payoffs.sum()) + self.charges(space)


class Oracle(ABC):
    """An oracle prices a game's cells and finds best responses. It raises once its budget is spent."""

    certified = True
    """Whether payoffs are exact, and no better response is ever missed."""
    rounds = 1
    """How many rounds of best responses in turn a search tries before anything else."""
    most_cells = math.inf
    """The most cells that a restricted game may have."""

    def __init__(self, space: StrategySpace, tolerance: float | Floats, budget: Budget) -> None:
        self.space = space
        self.tolerances = np.broadcast_to(tolerance, len(space.names))
        self.budget = budget
        self.choosers = [player for player, count in enumerate(space.shape) if count > 1]

    @abstractmethod
    def payoffs(self, cells: Sequence[Cell]) -> Floats:
        """The payoffs, with a row for each cell and a column for each player."""

    @abstractmethod
    def best_response(self, player: int, mixture: Mixture, least: float = 0.0, quick: bool = False) -> Deviation | None:
        """A player's best deviation, if it gains more than `least`. A `quick` look may try only some choices."""

    def expected(self, mixture: Mixture) -> Floats:
        """Each player's expected payoff."""
        return np.asarray(np.array(mixture.chances) @ self.payoffs(mixture.cells))

    def assess(self, mixture: Mixture, found: dict[int, Deviation] | None = None) -> AssessedPlay:
        """A profile's payoffs and deviations. `found` holds the best responses, if they were just asked for."""
        if found is None:
            found = {player: best for player in self.choosers if (best := self.best_response(player, mixture))}
        return AssessedPlay(mixture, self.expected(mixture), found)


def deviate(cell: Cell, player: int, choice: Choice) -> Cell:
    """A cell with another choice for one player."""
    return (*cell[:player], choice, *cell[player + 1 :])


def labels_of(space: StrategySpace, cell: Cell) -> list[Strategy]:
    """A cell's strategies as users see them."""
    return [space.label(player, choice) for player, choice in enumerate(cell)]


def cell_named(space: StrategySpace, strategies: Sequence[object]) -> Cell:
    """The cell in which the players have the strategies that a user names."""
    return tuple(space.choice(player, given) for player, given in enumerate(strategies))


def deviation_count(space: StrategySpace, mixture: Mixture) -> int:
    """How many deviations all players have. A player who does not mix cannot deviate to its own strategy."""
    return sum(space.shape) - sum(len(part) == 1 for part in mixture.parts)
