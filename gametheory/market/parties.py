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

NEW_ROWS = 8  # the most sets of each party that join the linear program at a time


@dataclass(frozen=True, eq=False)
class Party:
    """A company or the pool, with what it earns with each set of sent jobs. Bit b of a set stands for `jobs[b]`."""

    jobs: list[int]
    earnings: Floats
    """What the party earns with each set, before prices; minus infinity if the set cannot be run."""
    sign: int
    """The sign of the prices: 1 for a company, which gets the prices of a set, and -1 for the pool, which pays them."""
    forced: tuple[int, ...] = ()
    """The jobs that a company must send, and which are therefore in every set."""

    @staticmethod
    def company(situation: Situation, player: Player, budget: Budget) -> "Party":
        """A company, which earns what the jobs that it keeps make on its own lines."""
        return Party(list(player.optional), tables.kept_profits(situation, player, budget), 1, tuple(player.forced))

    @staticmethod
    def pool(problem: Problem, budget: Budget) -> "Party":
        """The holder of a problem's lines, which earns what the jobs that it takes make on them."""
        return Party(problem.job_ids.tolist(), tables.best_totals(problem, budget), -1)

    def payoffs(self, prices: Floats) -> Floats:
        """What the party ends with for each set, given a price for each job of the instance."""
        sums = np.array([prices[list(self.forced)].sum()])
        for job in self.jobs:
            sums = np.concatenate([sums, sums + prices[job]])
        return np.asarray(self.earnings + self.sign * sums)

    def best_payoff(self, prices: Floats) -> float:
        """What the party ends with if it chooses its best set at these prices."""
        return float(self.payoffs(prices).max())

    def members(self, mask: int) -> list[int]:
        """The jobs of a set."""
        return [*self.forced, *(job for bit, job in enumerate(self.jobs) if mask >> bit & 1)]


def best_prices(parties: list[Party], job_count: int, tolerance: float, budget: Budget) -> Floats:
    """The prices at which the parties' best payoffs have the least sum, and then that of the last, the pool, is least.

    It is a linear program over the prices and those payoffs. A set becomes a row once it beats its party's payoff.
    """
    priced = parties[-1].jobs
    count = len(parties)
    finite = [one.earnings[np.isfinite(one.earnings)] for one in parties]
    offsets = np.array([own.max() for own in finite])
    unit = sum(float(np.ptp(own)) for own in finite) or 1.0
    column = {job: at for at, job in enumerate(priced)}
    sums = np.append(np.zeros(len(priced)), np.ones(count))
    # No price need differ from 0 by more than all that the parties can gain or lose.
    least = np.append(np.full(len(priced), -2.0), np.full(count, -2.0 * len(priced) - 2))
    program = LinearProgram(sums, np.eye(len(priced), len(sums)), (least[: len(priced)], -least[: len(priced)]), least)
    prices = np.zeros(job_count)
    known: set[tuple[int, int]] = set()

    def minimum() -> float:
        """Add rows until no set beats its party's payoff, and return the sum of the payoffs."""
        while True:
            budget.spend(100 * WORK.call + sum(len(one.earnings) for one in parties))
            if (best := program.minimise()) is None:
                raise TooLargeError("HiGHS cannot solve the linear program of the prices")
            prices[priced] = unit * best.values[: len(priced)]
            before = len(known)
            for at, party in enumerate(parties):
                excess = party.payoffs(prices) - offsets[at] - unit * best.values[len(priced) + at]
                masks = np.flatnonzero(excess > tolerance / (10 * count))
                if len(masks) > NEW_ROWS:
                    masks = masks[np.argpartition(-excess[masks], NEW_ROWS)[:NEW_ROWS]]
                for mask in (mask for mask in masks.tolist() if (at, mask) not in known):
                    row = np.zeros(len(sums))
                    row[[column[job] for job in party.members(mask)]] = party.sign
                    row[len(priced) + at] = -1
                    program.add_limits(row[None], (offsets[at] - party.earnings[mask]) / unit)
                    known.add((at, mask))
            if len(known) == before:
                return float(sums @ best.values)

    program.add_equation(sums, minimum())
    program.change_cost(len(sums) - 1, 2.0)
    minimum()
    return prices
