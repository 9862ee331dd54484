"""Further mixed equilibria of a table, from many starts, and which of all that are found to keep."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Generic, TypeVar

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array
from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.equilibria.mixed import nearby_equilibrium
from coopsched.gametheory.equilibria.normal_form import Mix, NormalForm, expected_and_regret

PATIENCE = 300  # starts in vain, besides twice as many as it took to find the latest equilibrium
MOST_KEPT = 100  # at either end
Play = TypeVar("Play")


class Finds(Generic[Play]):
    """One equilibrium for each support, since ties make whole ranges of them; and any that sets a record."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance, self.supports = tolerance, set[Hashable]()
        self.plays: list[tuple[float, Play]] = []
        """By rising welfare."""
        self.starts = self.latest = 0

    def add(self, play: Play, support: Hashable, welfare: float) -> None:
        plays = self.plays
        record = not plays or not plays[0][0] - self.tolerance <= welfare <= plays[-1][0] + self.tolerance
        if record or support not in self.supports:
            self.supports.add(support)
            plays.append((welfare, play))
            plays.sort(key=lambda pair: pair[0])
            del plays[MOST_KEPT:-MOST_KEPT]
            self.latest = self.starts if record or len(plays) < 2 * MOST_KEPT else self.latest

    def another_start(self) -> bool:
        """Unless the search has converged."""
        self.starts += 1
        return self.starts <= PATIENCE + 3 * self.latest


def mixed_extremes(table: NormalForm, known: list[Mix], budget: Budget, seed: int) -> list[Mix]:
    """The known ones, and others that are not pure."""
    payoffs, rng, finds = table.scaled, np.random.default_rng(seed), Finds[Mix](1e3 * table.rounding)

    def note(mix: Mix) -> None:
        finds.add(mix, tuple(np.flatnonzero(part).tobytes() for part in mix), table.welfare_of(mix))

    for mix in known[:MOST_KEPT] + known[MOST_KEPT:][-MOST_KEPT:]:
        note(mix)
    with suppress(StoppedError):
        while finds.another_start():
            kept = [set(choices) for choices in zip(*(_responded(payoffs, rng) for _ in range(2)), strict=True)]
            for _ in range(rng.integers(3) if finds.plays else 0):
                for some, part in zip(kept, finds.plays[rng.integers(len(finds.plays))][1], strict=True):
                    some.update(np.flatnonzero(part).tolist())
            found = nearby_equilibrium(payoffs, list(map(sorted, kept)), table.tolerance, rng, budget)
            if found and expected_and_regret(payoffs, found)[1] <= table.rounding:
                note(found)
    return [mix for _, mix in finds.plays if any(np.count_nonzero(part) > 1 for part in mix)]


def _responded(payoffs: Array, rng: np.random.Generator) -> list[int]:
    """A cell at random, after a round or two of best responses."""
    cell: list[int] = rng.integers(payoffs.shape[:-1]).tolist()
    for player in rng.permutation(len(cell)).tolist() * int(rng.integers(1, 3)):
        cell[player] = int(
            np.moveaxis(payoffs[..., player], player, -1)[(*cell[:player], *cell[player + 1 :])].argmax()
        )
    return cell
