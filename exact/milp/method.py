"""The method `milp`: the grid's bound, branch-cut-and-price, and set partitioning over the schedules that are left."""

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.cost_model import COSTS
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Solution
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.bound.resolution import horizon_after
from coopsched.exact.milp.backend import Backend
from coopsched.exact.milp.proof import Proof
from coopsched.exact.price.incumbent import Improver, Incumbent
from coopsched.exact.price.parameters import PRICE
from coopsched.exact.price.root import arcs_by_line


def fits(problem: Problem, plan: Plan, seconds: float) -> bool:
    """Whether there is the time and the memory to begin on the lines' networks."""
    quick = COSTS.master * problem.job_count**3 <= seconds
    return quick and arcs_by_line(problem, horizon_after(problem, plan), seconds) is not None


def check_size(problem: Problem) -> None:
    if problem.job_count > PRICE.most_jobs:
        raise TooLargeError(
            f"too large for the method 'milp': it has {problem.job_count:,} jobs, and the limit is {PRICE.most_jobs}; "
            "use 'auto' for a plan, and `verify` for a bound"
        )


def solve_milp(
    problem: Problem, budget: Budget, start: Plan, backend: Backend, improve: Improver | None = None, workers: int = 1
) -> Solution:
    check_size(problem)
    relaxation, seconds = Relaxation(problem, start, workers), PRICE.grid_seconds * problem.job_count**2
    if budget.may_follow_the_clock:
        seconds = min(seconds, PRICE.grid_fraction * budget.seconds_left)
    relaxation.tighten(budget.portion(2 * PRICE.grid_fraction), seconds, PRICE.grid_settled)
    return Proof(relaxation, Incumbent(problem, start, budget, improve), backend).solution("milp")
