"""The oracle of a game whose payoffs are all listed."""

from collections.abc import Sequence

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.normal_form import NormalForm, deviations
from coopsched.gametheory.equilibria.oracle import AssessedPlay, Cell, Deviation, Mixture, Oracle, deviation_count


class TableOracle(Oracle):
    """An oracle that looks payoffs up in a table. It is `certified` if the table is exact."""

    def __init__(self, table: NormalForm, certified: bool = True, budget: Budget | None = None) -> None:
        super().__init__(table, table.tolerance / table.scales, budget or Budget())
        self.table = table
        self.certified = certified

    def payoffs(self, cells: Sequence[Cell]) -> Floats:
        return np.asarray(self.table.payoffs[tuple(np.array(cells).T)])

    def expected(self, mixture: Mixture) -> Floats:
        mix = self.table.vectors(mixture)
        return np.array([deviations(self.table.payoffs, mix, player) @ part for player, part in enumerate(mix)])

    def best_response(self, player: int, mixture: Mixture, least: float = 0.0, quick: bool = False) -> Deviation | None:
        """A player's best deviation, if it gains more than `least`. Of those that tie, the first listed counts."""
        table = self.table
        self.budget.spend(WORK.call)
        mix = table.vectors(mixture)
        earned = deviations(table.payoffs, mix, player)
        gains = earned - earned @ mix[player]
        noise = (table.tolerance if mixture.is_pure else table.rounding) / table.scales[player]
        if gains.max() <= least + noise:
            return None
        best = int(np.argmax(gains >= gains.max() - noise / 4))
        return Deviation(best, float(gains[best]))

    def assess(self, mixture: Mixture, found: dict[int, Deviation] | None = None) -> AssessedPlay:
        play = super().assess(mixture, found)
        return play if self.certified else play._replace(tried=deviation_count(self.table, mixture))
