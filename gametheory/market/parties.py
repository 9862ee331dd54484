"""What each party can earn with each set of jobs, and the prices that leave all the least regret."""

from dataclasses import dataclass

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.work import WORK
from coopsched.gametheory.lp import LinearProgram
from coopsched.gametheory.outsourcing import tables
from coopsched.gametheory.outsourcing.strategies import Player
from coopsched.gametheory.regimes.situation import Situation

NEW_ROWS = 8  # for each party and round


@dataclass(frozen=True, eq=False)
class Party:
    """Prices are by job of the instance. Bit b of a set stands for `jobs[b]`."""

    jobs: list[int]
    earnings: Floats
    """By set, before prices; minus infinity if it cannot be run."""
    sign: int
    """1 for a company, which gets the prices of a set, and -1 for the pool, which pays them."""
    forced: tuple[int, ...] = ()
    """In every set."""

    @staticmethod
    def company(situation: Situation, player: Player, budget: Budget) -> "Party":
        return Party(list(player.optional), tables.kept_profits(situation, player, budget), 1, tuple(player.forced))

    @staticmethod
    def pool(problem: Problem, budget: Budget) -> "Party":
        return Party(problem.job_ids.tolist(), tables.best_totals(problem, budget), -1)

    def payoffs(self, prices: Floats) -> Floats:
        """By set."""
        sums = np.array([prices[list(self.forced)].sum()])
        for job in self.jobs:
            sums = np.concatenate([sums, sums + prices[job]])
        return np.asarray(self.earnings + self.sign * sums)

    def members(self, mask: int) -> list[int]:
        return [*self.forced, *(job for bit, job in enumerate(self.jobs) if mask >> bit & 1)]


def best_prices(parties: list[Party], job_count: int, tolerance: float, budget: Budget) -> Floats:
    """Those at which the parties' best payoffs have the least sum, and of these the last party's, the pool's, is least.

    It is a linear program over the prices and those payoffs. A set becomes a row once it beats its party's payoff.
    """
    priced, count = parties[-1].jobs, len(parties)
    finite = [one.earnings[np.isfinite(one.earnings)] for one in parties]
    offsets, unit = np.array([own.max() for own in finite]), sum(float(np.ptp(own)) for own in finite) or 1.0
    column, sums = {job: at for at, job in enumerate(priced)}, np.append(np.zeros(len(priced)), np.ones(count))
    # No price need differ from 0 by more than all that the parties can gain or lose.
    least = np.append(np.full(len(priced), -2.0), np.full(count, -2.0 * len(priced) - 2))
    program = LinearProgram(sums, np.eye(len(priced), len(sums)), (least[: len(priced)], -least[: len(priced)]), least)
    prices, known = np.zeros(job_count), set[tuple[int, int]]()

    def minimum() -> float:
        while True:
            budget.spend(100 * WORK.call + sum(len(one.earnings) for one in parties))
            if (best := program.minimise()) is None:
                raise TooLargeError("HiGHS cannot solve the linear program of the prices")
            prices[priced], before = unit * best.values[: len(priced)], len(known)
            for at, party in enumerate(parties):
                excess = party.payoffs(prices) - offsets[at] - unit * best.values[len(priced) + at]
                masks = np.flatnonzero(excess > tolerance / (10 * count))
                masks = masks[np.argpartition(-excess[masks], NEW_ROWS)[:NEW_ROWS]] if len(masks) > NEW_ROWS else masks
                for mask in (mask for mask in masks.tolist() if (at, mask) not in known):
                    row = np.zeros(len(sums))
                    row[[column[job] for job in party.members(mask)]], row[len(priced) + at] = party.sign, -1
                    program.add_limits(row[None], (offsets[at] - party.earnings[mask]) / unit)
                    known.add((at, mask))
            if len(known) == before:
                return float(sums @ best.values)

    program.add_equation(sums, minimum())
    program.change_cost(len(sums) - 1, 2.0)
    minimum()
    return prices
