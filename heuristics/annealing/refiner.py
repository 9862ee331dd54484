"""Short coolings from the plans that a proof meets."""

from dataclasses import dataclass
from functools import cached_property

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.problem import Plan, Problem, encode
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.local_search import LocalSearch
from coopsched.heuristics.annealing.parameters import DEFAULT_PARAMETERS, AnnealingParameters


@dataclass
class Refiner:
    """A function that anneals a plan briefly, and returns the best plan of all its calls.

    The temperature is fitted to `start`, which should be a good plan.
    """

    problem: Problem
    budget: Budget
    seed: int
    start: Plan
    parameters: AnnealingParameters = DEFAULT_PARAMETERS

    @cached_property
    def _search(self) -> LocalSearch:
        annealer = Annealer(self.problem, self.budget, self.seed, self.parameters)
        search = LocalSearch(annealer, encode(self.start), self.seed)
        search.fitted = annealer.fit_temperature()
        return search

    def __call__(self, plan: Plan) -> Plan:
        search = self._search
        jobs = self.problem.job_count
        moves = min(self.parameters.refining_moves, 20 * jobs) * jobs
        search.refine(encode(plan), moves, search.draw(search.annealer.shape_parameters.child_temperature))
        return self.problem.decode(*search.best.chromosome)
