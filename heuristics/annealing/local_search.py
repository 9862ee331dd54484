"""Local search by short coolings of one annealer."""

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.problem import Chromosome
from coopsched.evaluation.ties import first_best
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.parameters import Range
from coopsched.heuristics.annealing.recombination import Member, member_of


class LocalSearch:
    """An annealer that improves one plan after another, with the best plan over all of them.

    `fitted` is the temperature of which all others are multiples. It is 0 until its owner has fitted it.
    """

    def __init__(self, annealer: Annealer, start: Chromosome, seed: int) -> None:
        self.annealer = annealer
        self.problem = annealer.problem
        self.start = start
        self.rng = np.random.default_rng(seed)
        self.fitted = 0.0
        annealer.begin(start)
        self.best = member_of(self.problem, annealer.walk.best)

    def helper(self, budget: Budget) -> "LocalSearch":
        """Make a search for another thread, from the same start and with the same temperature."""
        annealer = self.annealer
        seed = int(self.rng.integers(2**32))
        helper = LocalSearch(Annealer(self.problem, budget, seed, annealer.parameters, annealer.near), self.start, seed)
        helper.fitted = self.fitted
        annealer.helpers.append(helper.annealer.walk.tallies)
        return helper

    def refine(self, start: Chromosome, moves: int, temperature: float) -> Member:
        """Cool from a plan, and return the best one after the walk has left it, so that a child is not its parent."""
        annealer = self.annealer
        hot = temperature * self.fitted
        if annealer.must_stop():
            return self.best
        annealer.begin(start)
        annealer.cool(moves // 5, hot, hot)
        if annealer.walk.best.profit > self.best.profit:
            self.collect()
        annealer.forget_best()
        cold = min(hot, max(hot, self.fitted) / 10)
        annealer.cool(moves * 3 // 5, hot, cold)
        annealer.cool(moves // 5, cold / 2, cold / 8)
        return self.collect()

    def collect(self) -> Member:
        """Return the walk's best plan, and keep it if it is the best of all."""
        member = member_of(self.problem, self.annealer.walk.best)
        self.offer(member)
        return member

    def offer(self, member: Member) -> None:
        """Keep a plan if it outranks the best so far."""
        if first_best(np.array([self.best.scores, member.scores]), self.annealer.walk.best.ranking.tolerances):
            self.best = member
            self.annealer.budget.record(self.problem, member.profit, lambda: self.problem.decode(*member.chromosome))

    def draw(self, span: Range) -> float:
        """Draw a number from a range, so that its logarithm is uniform."""
        return float(span[0] * (span[1] / span[0]) ** self.rng.random())
