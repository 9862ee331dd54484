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
from coopsched.heuristics.annealing.parameters import LearningParameters

WORK_PER_CALL = 3_000_000
_KEYS = ("tried", "work", "moved")


def possible_moves(problem: Problem, near: Nearness, like: Ints, parameters: LearningParameters) -> Floats:
    """Return the prior weights of the moves, with 0 for those that the problem has no use for."""
    prior = np.array(parameters.prior, float)
    if problem.shop.allowed.sum(axis=1).max() == 1:
        prior[RELOCATE:] = 0
    if problem.line_count <= 2:
        prior[EJECTION_CHAIN] = 0
    if len(np.unique(like)) == len(like):
        prior[BEST_CROSS_EXCHANGE] = 0
    if not near.has_setups:
        prior[THREE_OPT] = 0
    if not near.reversible:
        prior[TWO_OPT] = 0
    if near.directed:
        prior[BEST_INSERTION] *= parameters.directed_insertion
    return prior


class Learner:
    """A driver of a walk, which adapts the walk's mix of moves to its tallies."""

    def __init__(self, prior: Floats, parameters: LearningParameters) -> None:
        self.parameters = parameters
        self.prior = prior
        self.mix = prior
        self.figures, self.fresh = np.zeros((2, 3, len(prior)))
        self.work_per_move = 30.0
        self._tried = 0
        self._next = parameters.period // 5

    def try_moves(
        self, shop: Shop, walk: Walk, jobs: Ints, moves: int, temperature: float, cooling: float, budget: Budget
    ) -> int:
        """Try as many of the moves as one call of the kernel should take. Returns how many."""
        # The first calls are short, since a move's work is not yet known.
        count = int(min(moves, WORK_PER_CALL / self.work_per_move, 2000 + 10 * self._tried, budget.evaluations_left))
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
        parameters = self.parameters
        self._next = self._tried + parameters.period
        self.figures = parameters.memory * self.figures + self.fresh
        self.fresh = np.zeros_like(self.fresh)
        tried, work, moved = self.figures
        shares = np.zeros(len(self.prior))
        pay = moved / (work + 1)
        for kinds, share in ((slice(RELOCATE), 1 - parameters.between), (slice(RELOCATE, None), parameters.between)):
            own = self.prior[kinds] * (pay[kinds] / (pay[kinds].max() or 1) + 1e-9) ** parameters.power
            shares[kinds] = own / (own.sum() or 1) * share
        if pay[:RELOCATE].max() < 1e-3 * pay.max():  # the order on a line means nothing
            shares[:RELOCATE] = 0
        elif not pay[RELOCATE:].any():  # as on one line, where no job is worth declining
            shares[RELOCATE:] /= 10
        mix = shares * (tried + 1) / (work + 30)
        self.mix = np.maximum(mix / mix.sum(), (self.prior > 0) / len(walk.kinds))
        # Not by a dot product, whose last digit differs between processors, and with it the search.
        self.work_per_move = float((self.mix * (work + 30) / (tried + 1)).sum() / self.mix.sum())
        walk.use(self.mix)


def _figures(walk: Walk) -> Floats:
    return np.array([walk.tallies[key] for key in _KEYS], float)
