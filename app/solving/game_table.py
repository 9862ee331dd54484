"""A game's whole payoff table: filled exactly under any tie rule, or cell by cell with a method."""

from itertools import product

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.nash import EquilibriumFinder, NashEquilibria
from coopsched.gametheory.equilibria.normal_form import MOST_PLAYERS, NormalForm, deviations
from coopsched.gametheory.equilibria.oracle import Cell, Mixture
from coopsched.gametheory.outsourcing.cells import Cells
from coopsched.gametheory.outsourcing.exact_fill import ExactFill
from coopsched.gametheory.outsourcing.game import OutsourcingGame
from coopsched.gametheory.outsourcing.searched_oracle import DECIDING
from coopsched.gametheory.outsourcing.strategies import cell_count
from coopsched.solving.shares import equal_part

MOST_SEARCHED_CELLS = 1 << 14
REFILLS = 3
MOST_REFILLED_PLAYS = 20


class ExactTables:
    """The exact tables of one game, each filled when it is first asked for."""

    def __init__(self, game: OutsourcingGame) -> None:
        self.game = game
        self.fill = ExactFill(game)
        self.by_tie_rules: dict[tuple[tuple[int, ...], ...], NormalForm] = {}

    @property
    def known(self) -> NormalForm | None:
        """The table under the game's own tie rule, if it has been filled."""
        return self.by_tie_rules.get(tuple(self.game.tie_rules))

    def expected_work(self) -> float:
        """The work of filling the table; infinite past a limit."""
        return len(self.game.tie_rules) * self.fill.expected_work()

    def table(self, budget: Budget, *tie_rules: tuple[int, ...]) -> NormalForm:
        """The mean of the tables under some tie rules, which by default are the game's own."""
        tie_rules = tie_rules or tuple(self.game.tie_rules)
        if tie_rules not in self.by_tie_rules:
            budget.progress.begin("filling the table")
            if len(tie_rules) == 1:
                payoffs = self.fill.payoffs(tie_rules[0], budget)
            else:
                payoffs = np.asarray(sum(self.table(budget, rule).payoffs for rule in tie_rules)) / len(tie_rules)
            self.by_tie_rules[tie_rules] = self.game.table(payoffs)
        return self.by_tie_rules[tie_rules]

    def tie_sensitive(self, found: NashEquilibria, budget: Budget) -> bool | None:
        """Whether the equilibria's supports change with the tie rule; None if that is not known.

        Lists that may lack mixed equilibria can prove a difference by their pure ones, but never its absence.
        """
        table = self.table(budget)
        rotations = self.game.situation.rotations()
        others = [*([rule] for rule in rotations), rotations]
        known = True
        for at, tie_rules in enumerate(others):
            other = self.table(budget, *tie_rules)
            if np.abs(other.payoffs - table.payoffs).max() <= table.tolerance:
                continue
            theirs = EquilibriumFinder().in_table(other, equal_part(budget, len(others) - at))
            both_complete = found.complete and theirs.complete
            differing = {play.mixture.support for play in found.plays} ^ {play.mixture.support for play in theirs.plays}
            if any(both_complete or max(map(len, support)) == 1 for support in differing):
                return True
            known = known and both_complete
        return False if known else None


def fits_cell_by_cell(game: OutsourcingGame, budget: Budget) -> bool:
    """Whether there is time to give each cell at least the shortest solve."""
    count = cell_count(game.players)
    work = count * len(game.tie_rules) * WORK.shortest_solve(game.situation.problem.job_count / 4)
    return count <= MOST_SEARCHED_CELLS and work <= budget.work_in_time and len(game.players) <= MOST_PLAYERS


def searched_table(cells: Cells, budget: Budget, later_share: float) -> NormalForm:
    """A table filled by a method. The cells that decide its equilibria are searched again, until none changes.

    The first fill leaves `later_share` of the budget, and each later step takes that share of what is left.
    """
    budget.progress.begin("filling the table")
    game = cells.game
    every = list(product(*game.strategies))
    table = game.table(cells.payoffs(every, budget.portion(1 - later_share)))
    for level in range(1, REFILLS + 1):
        plays = EquilibriumFinder().in_table(table, budget.portion(later_share)).plays[:MOST_REFILLED_PLAYS]
        deciding = sorted({cell for play in plays for cell in _deciding_cells(table, play.mixture)})
        sends = [game.sends_at(cell) for cell in deciding]
        if not sends or not cells.search_again(sends, level, budget.portion(later_share)):
            break
        table = game.table(cells.payoffs(every, budget.portion(later_share)))
    return table


def _deciding_cells(table: NormalForm, mixture: Mixture) -> set[Cell]:
    """The cells that are played, and those of each player's best deviations."""
    played = [list(part) for part in mixture.parts]
    cells: set[Cell] = set()
    for player, own in enumerate(played):
        earned = deviations(table.payoffs, table.vectors(mixture), player)
        best = np.argsort(-earned, kind="stable")[: len(own) + DECIDING].tolist()
        cells.update(product(*played[:player], {*own, *best}, *played[player + 1 :]))
    return cells


def best_cell(game: OutsourcingGame, table: NormalForm) -> Cell:
    """The cell with the greatest welfare. Of those that tie, the tie rule's favourites earn most before tolls."""
    numbers = np.arange(table.welfare.size)
    values = table.welfare.ravel()
    for company in game.situation.prefers:
        numbers = numbers[values >= values.max() - table.tolerance]
        cells = np.unravel_index(numbers, table.shape)
        player = game.situation.order.index(company)
        values = table.payoffs[(*cells, player)] + table.charges[player][cells[player]]
    return tuple(map(int, np.unravel_index(numbers[0], table.shape)))
