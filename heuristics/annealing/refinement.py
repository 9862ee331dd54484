"""Short, cool searches from plans that come from elsewhere, such as a proof's master problem."""

from functools import cached_property

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.problem import Plan, Problem, encode
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.coolings import Coolings
from coopsched.heuristics.annealing.parameters import ANNEALING


class Refiner:
    """Its temperature is fitted to `start`, which should be a good plan."""

    def __init__(self, problem: Problem, budget: Budget, seed: int, start: Plan) -> None:
        self.problem, self.budget, self.seed, self.start = problem, budget, seed, start

    @cached_property
    def coolings(self) -> Coolings:
        coolings = Coolings(Annealer(self.problem, self.budget, self.seed), encode(self.start), self.seed)
        coolings.fit_temperature()
        return coolings

    def __call__(self, plan: Plan) -> Plan:
        coolings, jobs = self.coolings, self.problem.job_count
        moves = min(ANNEALING.refining_moves, 20 * jobs) * jobs
        coolings.refine(encode(plan), moves, coolings.draw(ANNEALING.refining_temperature))
        return self.problem.decode(*coolings.best.chromosome)
