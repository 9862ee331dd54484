"""One annealer on one problem: it fits its temperature, and cools in calls short enough to heed the budget."""

import math

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Floats, Ints
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Chromosome, Problem
from coopsched.evaluation.rule.likeness import lines_with_the_same_rates
from coopsched.evaluation.rule.loads import Nearness, nearness
from coopsched.evaluation.rule.optimism import profit_ceiling
from coopsched.evaluation.rule.shop import with_weights
from coopsched.evaluation.work import WORK
from coopsched.heuristics.annealing.learning import Learner, possible_moves
from coopsched.heuristics.annealing.metropolis import NO_SAMPLES, metropolis, new_walk
from coopsched.heuristics.annealing.moves.proposal import MOVES
from coopsched.heuristics.annealing.parameters import ANNEALING, MOVE_PARAMETERS, MoveMix, Shape
from coopsched.heuristics.annealing.parts import list_jobs
from coopsched.heuristics.annealing.state import load


def shape_of(problem: Problem) -> Shape:
    allowed, like = problem.shop.allowed, np.array(lines_with_the_same_rates(problem.shop))
    if allowed.sum(axis=1).max() == 1:
        return Shape.ONE_LINE
    sample = allowed[:: 1 + len(allowed) // 1000]
    alike = np.where(sample, like, like.max()).min(axis=1) == np.where(sample, like, 0).max(axis=1)
    return Shape.LIKE_LINES if alike.mean() > 0.5 else Shape.UNLIKE_LINES


class Annealer:
    """Holds a walk, and spends a budget on it."""

    def __init__(self, problem: Problem, budget: Budget, seed: int, near: Nearness | None = None) -> None:
        self.problem, self.budget = problem, budget
        self.near = near or nearness(problem.shop, MOVE_PARAMETERS.near_families)
        self.walk = new_walk(problem, seed, self.near.nearest)
        self.all_jobs = np.arange(problem.job_count)
        self.shape = shape_of(problem)
        self.parameters = ANNEALING.by_shape[self.shape]
        shortness = ANNEALING.long_line * problem.line_count / problem.job_count
        self.heat = min(max(1, shortness), self.parameters.most_heat)
        self.learner = Learner(possible_moves(problem, self.near, self.walk.move.like))
        self.walk.use(self.learner.mix)
        self.helpers: list[Array] = []  # the tallies of other walks in the same search
        self.stopped_by: StopReason | None = None
        # Where only lateness costs money, a plan without any cannot be bettered.
        has_tie_rule = len(self.walk.best.ranking.tolerances) > 1
        self.ceiling = math.inf if has_tie_rule else profit_ceiling(problem.shop) + problem.fixed_profit

    @property
    def profit(self) -> float:
        """Of the present plan."""
        state = self.walk.state
        return float(state.slots["profit_sum"][np.arange(len(state.counts)), state.counts].sum())

    def chromosome(self) -> Chromosome:
        """The present plan, line by line."""
        plan = Chromosome(*np.empty((2, self.problem.job_count), np.int64))
        list_jobs(self.walk.state, *plan)
        return plan

    def begin(self, chromosome: Chromosome) -> None:
        """Go to a plan, and forget the best one."""
        load(self.problem.shop, self.walk.state, *chromosome)
        self.forget_best()

    def go_to(self, chromosome: Chromosome) -> None:
        """Go to a plan, which may be the best one."""
        load(self.problem.shop, self.walk.state, *chromosome)
        metropolis(self.problem.shop, self.walk, self.all_jobs, 0, 0.0, 1.0, NO_SAMPLES)
        self.budget.record(self.problem, self.walk.best.profit, self.walk.best.plan)

    def forget_best(self) -> None:
        """The present plan becomes the best one."""
        self.walk.best.scores[:] = -np.inf
        self.walk.state.changed[:] = True
        metropolis(self.problem.shop, self.walk, self.all_jobs, 0, 0.0, 1.0, NO_SAMPLES)

    def cool(self, moves: int, hot: float, cold: float, jobs: Ints | None = None) -> None:
        """Try this many moves as the temperature falls, unless the budget runs out first."""
        cooling = (cold / hot) ** (1 / max(moves, 1)) if hot else 1.0
        shop, jobs, done = self.problem.shop, self.all_jobs if jobs is None else jobs, 0
        while done < moves and not self.must_stop():
            temperature = hot * cooling**done
            done += self.learner.try_moves(shop, self.walk, jobs, moves - done, temperature, cooling, self.budget)
            self.budget.record(self.problem, self.walk.best.profit, self.walk.best.plan)

    def cool_weighted(self, start: Chromosome, weights: Floats, moves: int, hot: float) -> Chromosome:
        """Where a cooling ends if each job's money is multiplied by its weight. It leaves no incumbent."""
        shop, walk, done = with_weights(self.problem.shop, weights), self.walk, 0
        load(shop, walk.state, *start)
        walk.best.scores[0], cooling = np.inf, 0.1 ** (1 / max(moves, 1))
        while done < moves and not self.budget.stopped_by():
            done += self.learner.try_moves(
                shop, walk, self.all_jobs, moves - done, hot * cooling**done, cooling, self.budget
            )
        walk.best.scores[0] = -np.inf
        return self.chromosome()

    def must_stop(self) -> bool:
        self.stopped_by = self.stopped_by or self.budget.stopped_by()
        if self.budget.recorder.has_reached(self.ceiling):
            self.stopped_by = self.stopped_by or StopReason.CONVERGED
        return self.stopped_by is not None

    def sample_losses(self, mix: MoveMix = ANNEALING.sample_mix) -> Floats:
        """Of moves from the present plan."""
        count = int(min(3000, 100 * self.problem.job_count, self.budget.evaluations_left // 10))
        changes = np.zeros(count)
        if not (possible := np.where(self.learner.prior > 0, mix, 0.0)).any():
            return np.zeros(0)
        self.walk.use(possible)
        metropolis(self.problem.shop, self.walk, self.all_jobs, count, 0.0, 1.0, changes)
        self.walk.use(self.learner.mix)
        self.budget.count(count * WORK.move, count)
        return -changes[changes < -self.problem.tolerance]

    def move_counts(self) -> dict[str, dict[str, int]]:
        keys, tallies = ("tried", "taken", "improved"), np.array([self.walk.tallies, *self.helpers])
        counts = zip(MOVES, *(tallies[key].sum(axis=0).tolist() for key in keys), strict=True)
        return {name: dict(zip(keys, own, strict=True)) for name, *own in counts if own[0]}


def fitted_temperature(losses: Floats, acceptance: float = ANNEALING.acceptance) -> float:
    """The one at which this fraction of the losing moves is taken (Ben-Ameur, 2004). It suits any scale of profit."""
    if not len(losses):
        return 0.0
    low, high = losses.min() / 10, losses.max()
    for _ in range(16):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if np.exp(-losses / middle).mean() < acceptance else (low, middle)
    return float(high)


def progress(budget: Budget) -> float:
    """From 0 to 1. Early on, the clock counts only where nothing else does, so that a seed repeats a short search."""
    spent = budget.seconds / budget.limits.seconds if budget.limits.seconds else 1.0
    trusts_clock = spent > 0.2 or math.isinf(budget.limits.evaluations)
    return max(spent * trusts_clock, budget.evaluations / max(1, budget.limits.evaluations))
