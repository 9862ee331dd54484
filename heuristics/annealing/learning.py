"""Learning which moves pay: each gets work by how far it moves the profit (Hustin, 1988).

Work is counted, not timed, so that a seed repeats a search.
"""

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.loads import Nearness
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.work import WORK
from coopsched.heuristics.annealing.metropolis import NO_SAMPLES, Walk, metropolis
from coopsched.heuristics.annealing.moves.proposal import (
    BEST_CROSS_EXCHANGE,
    BEST_INSERTION,
    EJECTION_CHAIN,
    RELOCATE,
    THREE_OPT,
    TWO_OPT,
)
from coopsched.heuristics.annealing.parameters import ANNEALING

WORK_PER_CALL = 3_000_000
_KEYS = ("tried", "work", "moved")


def possible_moves(problem: Problem, near: Nearness, like: Ints) -> Floats:
    """The prior, without the moves that the problem has no use for."""
    prior = np.array(ANNEALING.learning.prior, float)
    prior[RELOCATE:] *= problem.shop.allowed.sum(axis=1).max() > 1
    prior[EJECTION_CHAIN] *= problem.line_count > 2
    prior[BEST_CROSS_EXCHANGE] *= len(np.unique(like)) < len(like)
    prior[THREE_OPT] *= near.has_setups
    prior[TWO_OPT] *= near.reversible
    prior[BEST_INSERTION] *= ANNEALING.learning.directed_insertion if near.directed else 1
    return prior


class Learner:
    """Sets a walk's mix of moves, and follows its tallies."""

    def __init__(self, prior: Floats) -> None:
        self.prior, self.mix = prior, prior
        self.figures, self.fresh = np.zeros((2, 3, len(prior)))
        self.work_per_move, self._tried, self._next = 30.0, 0, ANNEALING.learning.period // 5

    @property
    def moves_per_call(self) -> int:
        """Few at first, when a move's work is not known."""
        return int(min(WORK_PER_CALL / self.work_per_move, 2000 + 10 * self._tried))

    def try_moves(
        self, shop: Shop, walk: Walk, jobs: Ints, moves: int, temperature: float, cooling: float, budget: Budget
    ) -> int:
        """As many of them as one call should take. Returns how many."""
        count = int(min(moves, self.moves_per_call, budget.evaluations_left))
        figures = _figures(walk)
        metropolis(shop, walk, jobs, count, temperature, cooling, NO_SAMPLES)
        figures = _figures(walk) - figures
        budget.count(float(figures[1].sum()) * WORK.step(shop), count)
        self.fresh += figures
        self._tried += count
        if self._tried >= self._next:
            self._learn(walk)
        return count

    def _learn(self, walk: Walk) -> None:
        parameters = ANNEALING.learning
        self._next = self._tried + parameters.period
        self.figures = parameters.memory * self.figures + self.fresh
        self.fresh = np.zeros_like(self.fresh)
        tried, work, moved = self.figures
        shares, pay = np.zeros(len(self.prior)), moved / (work + 1)
        for kinds, share in ((slice(RELOCATE), 1 - parameters.between), (slice(RELOCATE, None), parameters.between)):
            own = self.prior[kinds] * (pay[kinds] / (pay[kinds].max() or 1) + 1e-9) ** parameters.power
            shares[kinds] = own / (own.sum() or 1) * share
        shares = np.maximum(shares / shares.sum(), parameters.least_share * (self.prior > 0))
        mix = shares * (tried + 1) / (work + 30)
        self.mix = np.maximum(mix / mix.sum(), (self.prior > 0) / len(walk.kinds))
        # Not by a dot product, whose last digit differs between processors, and with it the search.
        self.work_per_move = float((self.mix * (work + 30) / (tried + 1)).sum() / self.mix.sum())
        walk.use(self.mix)


def _figures(walk: Walk) -> Floats:
    return np.array([walk.tallies[key] for key in _KEYS], float)
