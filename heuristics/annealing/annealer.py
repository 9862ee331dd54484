"""One annealer on one problem: it fits its temperature, and cools in calls short enough to heed the budget."""

import math

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Floats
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
from coopsched.heuristics.annealing.parameters import AnnealingParameters, MoveMix, Shape
from coopsched.heuristics.annealing.parts import list_jobs
from coopsched.heuristics.annealing.state import load

_SIMPLE_MOVES = MoveMix(or_opt=1, swap=1, relocate=1, cross_exchange=1)


def shape_of(problem: Problem) -> Shape:
    """Tell whether most jobs have one line, like lines or unlike lines to choose from."""
    allowed = problem.shop.allowed
    like = np.array(lines_with_the_same_rates(problem.shop))
    if allowed.sum(axis=1).max() == 1:
        return Shape.ONE_LINE
    sample = allowed[:: 1 + len(allowed) // 1000]
    alike = np.where(sample, like, like.max()).min(axis=1) == np.where(sample, like, 0).max(axis=1)
    return Shape.LIKE_LINES if alike.mean() > 0.5 else Shape.UNLIKE_LINES


class Annealer:
    """A random walk over the plans of a problem, and the budget that it spends."""

    def __init__(
        self, problem: Problem, budget: Budget, seed: int, parameters: AnnealingParameters, near: Nearness | None = None
    ) -> None:
        self.problem = problem
        self.budget = budget
        self.parameters = parameters
        self.near = near or nearness(problem.shop, parameters.moves.tries)
        self.walk = new_walk(problem, seed, self.near.nearest, parameters.moves)
        self.all_jobs = np.arange(problem.job_count)
        self.shape = shape_of(problem)
        self.shape_parameters = parameters.by_shape[self.shape]
        prior = possible_moves(problem, self.near, self.walk.move.like, parameters.learning)
        self.learner = Learner(prior, parameters.learning)
        self.walk.use(self.learner.mix)
        self.helpers: list[Array] = []  # the tallies of other walks in the same search
        self.stopped_by: StopReason | None = None
        # Where only lateness costs money, a plan without any cannot be bettered.
        has_tie_rule = len(self.walk.best.ranking.tolerances) > 1
        self.ceiling = math.inf if has_tie_rule else profit_ceiling(problem.shop) + problem.fixed_profit

    def chromosome(self) -> Chromosome:
        """Return the present plan, line by line."""
        plan = Chromosome(*np.empty((2, self.problem.job_count), np.int64))
        list_jobs(self.walk.state, *plan)
        return plan

    def begin(self, chromosome: Chromosome) -> None:
        """Go to a plan, and forget the best one."""
        load(self.problem.shop, self.walk.state, *chromosome, False)
        self.forget_best()

    def go_to(self, chromosome: Chromosome) -> None:
        """Go to a plan, and keep it if it is the best so far."""
        load(self.problem.shop, self.walk.state, *chromosome, False)
        metropolis(self.problem.shop, self.walk, self.all_jobs, 0, 0.0, 1.0, NO_SAMPLES)
        self.budget.record(self.problem, self.walk.best.profit, self.walk.best.plan)

    def forget_best(self) -> None:
        """Make the present plan the best one."""
        self.walk.best.scores[:] = -np.inf
        self.walk.state.changed[:] = True
        metropolis(self.problem.shop, self.walk, self.all_jobs, 0, 0.0, 1.0, NO_SAMPLES)

    def cool(self, moves: int, hot: float, cold: float) -> None:
        """Try this many moves as the temperature falls, unless the budget runs out first."""
        cooling = (cold / hot) ** (1 / max(moves, 1)) if hot else 1.0
        shop = self.problem.shop
        jobs = self.all_jobs
        done = 0
        while done < moves and not self.must_stop():
            temperature = hot * cooling**done
            done += self.learner.try_moves(shop, self.walk, jobs, moves - done, temperature, cooling, self.budget)
            self.budget.record(self.problem, self.walk.best.profit, self.walk.best.plan)

    def cool_weighted(self, start: Chromosome, weights: Floats, moves: int, hot: float) -> Chromosome:
        """Return where a cooling ends if each job's money is multiplied by its weight. No best plan is kept."""
        shop = with_weights(self.problem.shop, weights)
        walk = self.walk
        done = 0
        load(shop, walk.state, *start, False)
        walk.best.scores[0] = np.inf
        cooling = 0.1 ** (1 / max(moves, 1))
        while done < moves and not self.budget.stopped_by():
            done += self.learner.try_moves(
                shop, walk, self.all_jobs, moves - done, hot * cooling**done, cooling, self.budget
            )
        walk.best.scores[0] = -np.inf
        return self.chromosome()

    def must_stop(self) -> bool:
        """Tell whether the budget is spent or no plan can be better, and note which in `stopped_by`."""
        self.stopped_by = self.stopped_by or self.budget.stopped_by()
        if self.budget.recorder.has_reached(self.ceiling):
            self.stopped_by = self.stopped_by or StopReason.CONVERGED
        return self.stopped_by is not None

    def fit_temperature(self, mix: MoveMix = _SIMPLE_MOVES) -> float:
        """Fit a temperature to the losses of such moves from the present plan (Ben-Ameur, 2004); 0 if none loses."""
        count = int(min(3000, 100 * self.problem.job_count, self.budget.evaluations_left // 10))
        changes = np.zeros(count)
        if not (possible := np.where(self.learner.prior > 0, mix, 0.0)).any():
            return 0.0
        self.walk.use(possible)
        metropolis(self.problem.shop, self.walk, self.all_jobs, count, 0.0, 1.0, changes)
        self.walk.use(self.learner.mix)
        self.budget.count(count * WORK.move, count)
        return _temperature_for(-changes[changes < -self.problem.tolerance], self.parameters.acceptance)

    def move_counts(self) -> dict[str, dict[str, int]]:
        """Return how often each kind of move was tried, was taken, and improved the plan."""
        keys = ("tried", "taken", "improved")
        tallies = np.array([self.walk.tallies, *self.helpers])
        counts = zip(MOVES, *(tallies[key].sum(axis=0).tolist() for key in keys), strict=True)
        return {name: dict(zip(keys, own, strict=True)) for name, *own in counts if own[0]}


def _temperature_for(losses: Floats, acceptance: float) -> float:
    """Find the temperature at which this fraction of the losing moves would be taken."""
    if not len(losses):
        return 0.0
    low = losses.min() / 10
    high = losses.max()
    for _ in range(16):
        middle = math.sqrt(low * high)
        if np.exp(-losses / middle).mean() < acceptance:
            low = middle
        else:
            high = middle
    return float(high)


def progress(budget: Budget) -> float:
    """Return the share of a budget that is used, from 0 to 1.

    Early on, the clock counts only where evaluations are not limited, so that a seed repeats a short search.
    """
    spent = budget.seconds / budget.limits.seconds if budget.limits.seconds else 1.0
    if spent <= 0.2 and math.isfinite(budget.limits.evaluations):
        spent = 0.0
    return max(spent, budget.evaluations / max(1, budget.limits.evaluations))
