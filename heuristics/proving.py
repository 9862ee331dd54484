"""`milp` with the search's help: a good plan to begin with, and short searches from the master problem's plans."""

import math
from dataclasses import dataclass

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.cost_model import COSTS
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Method, Solution
from coopsched.exact.bound.resolution import horizon_after
from coopsched.exact.milp.backend import Backend
from coopsched.exact.milp.method import solve_milp
from coopsched.exact.price.parameters import PRICE
from coopsched.exact.price.root import arcs_by_line
from coopsched.heuristics.annealing.refinement import Refiner
from coopsched.heuristics.dispatching.method import dispatch


@dataclass(frozen=True)
class ProvingParameters:
    """The tuned settings of the search before `milp`."""

    search_fraction: float = 0.2
    """Of the budget, at most."""
    moves_per_pair: int = 300
    """Of jobs, at most."""


PROVING = ProvingParameters()


def milp_seconds(problem: Problem, budget: Budget, plan: Plan | None = None) -> float:
    """A guess, which hard instances exceed by far. An answer that must repeat cannot depend on how long it takes."""
    seconds = COSTS.proof * problem.job_count**2
    if not budget.may_follow_the_clock or problem.job_count > PRICE.most_jobs or seconds > budget.seconds_left:
        return math.inf
    arcs = arcs_by_line(problem, horizon_after(problem, plan or dispatch(problem, budget, 0.0)), math.inf)
    return math.inf if arcs is None else seconds + COSTS.proof_arc * sum(arcs.values())


def milp_from(
    problem: Problem, budget: Budget, seed: int, good: Plan, backend: Backend | None = None, workers: int = 1
) -> Solution:
    return solve_milp(problem, budget, good, backend or Backend(), Refiner(problem, budget, seed, good), workers)


def search_and_milp(
    problem: Problem,
    budget: Budget,
    seed: int,
    start: Plan,
    search: Method,
    backend: Backend | None = None,
    workers: int = 1,
) -> Solution:
    brief = budget.phase(PROVING.search_fraction).at_most(evaluations=PROVING.moves_per_pair * problem.job_count**2)
    return milp_from(problem, budget, seed, search(problem, brief, seed, start).plan, backend, workers)
