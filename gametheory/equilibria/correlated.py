"""The correlated equilibrium (Aumann, 1974) of the least or the greatest welfare, and the coarse one.

It is a linear program with a variable for each cell, and a row for each strategy that a player is told and each that it
might play instead. Both are too many to list, so it grows by the rows that are broken and the cells that would gain.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.rule.precision import without_rounding
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.dominance import undominated
from coopsched.gametheory.equilibria.normal_form import NormalForm, restricted
from coopsched.gametheory.equilibria.oracle import Strategy
from coopsched.gametheory.lp import LinearProgram

ACCURACY = 1e-9  # of the ranges of payoffs and of welfare
PENALTY = 1e3  # at first, for breaking the rows, which keeps the program feasible while it lacks cells
NEW_CELLS = 100
ANY = -1  # in a coarse row, for the strategy that is told


@dataclass(frozen=True)
class DrawnCell:
    """One outcome of a lottery.

    Attributes
    ----------
    profile
        The strategy that each player is told.
    probability
        How often it is drawn, which is above 0.
    """

    profile: dict[str, Strategy]
    probability: float


@dataclass(frozen=True)
class Correlated:
    """A lottery over cells, in which nobody gains by doing other than it is told.

    Attributes
    ----------
    cells
        The cells that may be drawn, the likeliest first.
    payoffs
        Each player's expected payoff.
    welfare
        The sum of the payoffs before any charges.
    loss
        The best known joint total, less the welfare. Without an instance, the best cell's total takes its place.
    """

    cells: tuple[DrawnCell, ...]
    payoffs: dict[str, float]
    welfare: float
    loss: float


class Step(NamedTuple):
    """The state of the linear program after one solve."""

    limit: float
    """A welfare beyond which no equilibrium lies."""
    cells: Array
    """The cells of the lottery so far, one to a row. In the last step they are the answer."""
    chances: Array


def correlated(table: NormalForm, coarse: bool, worst: bool, best_total: float, budget: Budget) -> Correlated:
    """The correlated equilibrium with the greatest welfare, or with the least."""
    *_, (_, cells, chances) = steps(table, coarse, worst, budget)
    order = np.argsort(-chances, kind="stable")
    places = tuple(cells.T)
    drawn = (
        DrawnCell({name: own[at] for name, own, at in zip(table.players, table.strategies, cell, strict=True)}, chance)
        for cell, chance in zip(cells[order].tolist(), chances[order].tolist(), strict=True)
    )
    payoffs = (chances @ table.payoffs[places]).tolist()
    welfare = float(chances @ table.welfare[places])
    loss = without_rounding(best_total - welfare, table.rounding)
    return Correlated(tuple(drawn), dict(zip(table.players, payoffs, strict=True)), welfare, loss)


def steps(table: NormalForm, coarse: bool, worst: bool, budget: Budget) -> Iterator[Step]:
    """The steps towards the best or the worst equilibrium. It raises once the budget is spent."""
    # A coarse equilibrium may play a dominated strategy.
    kept = list(map(np.arange, table.shape)) if coarse else undominated(table.scaled, table.tolerance, budget)
    welfare = restricted(table.welfare, kept)
    sign = 1 if worst else -1
    least = float((sign * welfare).min())
    span = float(np.ptp(welfare)) or 1.0
    program = _Program(restricted(table.scaled, kept), (sign * welfare - least) / span, coarse)
    for limit, cells, chances in program.steps(budget):
        places = np.column_stack([own[at] for own, at in zip(kept, cells.T, strict=True)])
        yield Step(sign * (least + span * limit), places, chances)


class _Program:
    """A program that minimises costs. Its first column breaks all rows alike, and its first row sums the chances."""

    def __init__(self, payoffs: Array, costs: Array, coarse: bool) -> None:
        self.costs = costs
        self.coarse = coarse
        self.players = costs.ndim
        self.payoffs = [payoffs[..., at] / (np.ptp(payoffs[..., at]) or 1) for at in range(self.players)]
        self.cells = np.zeros((0, self.players), int)
        self.rows = np.zeros((0, 3), int)  # player, told, instead
        self.lp = LinearProgram(np.array([PENALTY]), np.zeros((1, 1)), (np.ones(1), np.ones(1)), np.zeros(1))

    def steps(self, budget: Budget) -> Iterator[Step]:
        limit = 0.0
        penalty = PENALTY
        self._add_cells(self.costs, np.inf)
        while True:
            budget.spend(
                100 * WORK.call + WORK.matrix_entry * (10 * len(self.rows) * len(self.cells) + 10 * self.costs.size)
            )
            if (best := self.lp.minimise(budget.seconds_left)) is None:
                budget.check()
                raise TooLargeError("HiGHS cannot solve the linear program of the correlated equilibria")
            broken = best.values[0]
            chances = best.values[1:]
            reduced = self._reduced(np.maximum(-best.duals[1:], 0))
            value = best.duals[0]
            limit = max(limit, float(reduced.min()))
            used = chances > ACCURACY
            yield Step(limit, self.cells[used], chances[used] / chances[used].sum())
            if not self._add_rows(self.cells[used], chances[used], broken) | self._add_cells(reduced, value):
                if broken <= ACCURACY:
                    return
                penalty *= 100
                self.lp.change_cost(0, penalty)

    def _gains(self, rows: Array, cells: Array) -> Array:
        """What each row's deviation gains in each cell."""
        gains = np.zeros((len(rows), len(cells)))
        for player, payoffs in enumerate(self.payoffs):
            own = np.flatnonzero(rows[:, 0] == player)
            row, cell = np.nonzero((rows[own, 1, None] == cells[:, player]) | self.coarse)
            instead = cells[cell]
            instead[:, player] = rows[own[row], 2]
            gains[own[row], cell] = payoffs[tuple(instead.T)] - payoffs[tuple(cells[cell].T)]
        return gains

    def _add_cells(self, reduced: Array, value: float) -> bool:
        gaining = reduced < value - ACCURACY
        gaining[tuple(self.cells.T)] = False
        places = np.flatnonzero(gaining)
        if len(places) > NEW_CELLS:
            places = places[np.argpartition(reduced.flat[places], NEW_CELLS)[:NEW_CELLS]]
        cells = np.column_stack(np.unravel_index(places, reduced.shape))
        self.lp.add_columns(self.costs.flat[places], np.vstack([np.ones(len(cells)), self._gains(self.rows, cells)]))
        self.cells = np.vstack([self.cells, cells])
        return bool(len(cells))

    def _add_rows(self, cells: Array, chances: Array, allowed: float) -> bool:
        """Add each told strategy's best deviation, if it gains more than is allowed. Returns whether any was added."""
        found = []
        known = set(map(tuple, self.rows.tolist()))
        for player, payoffs in enumerate(self.payoffs):
            others = tuple(cells[:, other] for other in range(self.players) if other != player)
            gains = np.moveaxis(payoffs, player, -1)[others] - payoffs[tuple(cells.T)][:, None]
            told = np.full(len(cells), ANY) if self.coarse else cells[:, player]
            for strategy in np.unique(told).tolist():
                expected = chances[told == strategy] @ gains[told == strategy]
                if expected.max() > allowed + ACCURACY:
                    found.append((player, strategy, int(expected.argmax())))
        rows = np.array([row for row in found if row not in known], int).reshape(-1, 3)
        self.lp.add_limits(np.column_stack([-np.ones(len(rows)), self._gains(rows, self.cells)]))
        self.rows = np.vstack([self.rows, rows])
        return bool(len(rows))

    def _reduced(self, multipliers: Array) -> Array:
        """Each cell's cost plus its gains at these multipliers. No equilibrium costs less than the least of them."""
        reduced = self.costs.copy()
        for (player, told, instead), multiplier in zip(self.rows.tolist(), multipliers.tolist(), strict=True):
            if multiplier:
                payoffs = np.moveaxis(self.payoffs[player], player, 0)
                own = slice(None) if told == ANY else told
                np.moveaxis(reduced, player, 0)[own] += multiplier * (payoffs[instead] - payoffs[own])
        return reduced
