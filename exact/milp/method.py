"""The method `milp`: the grid's bound, branch-cut-and-price, and set partitioning over the schedules that are left."""

import math
from collections.abc import Callable

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.work import WORK
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.bound.resolution import horizon_after
from coopsched.exact.milp.backend import Backend
from coopsched.exact.milp.proof import Proof
from coopsched.exact.price.incumbent import Improver, Incumbent
from coopsched.exact.price.parameters import PRICE
from coopsched.exact.price.root import arcs_by_line


def fits(problem: Problem, plan: Plan, work: float) -> bool:
    """Whether this much work, and the memory, are enough to begin on the lines' networks."""
    quick = WORK.master * problem.job_count**3 <= work
    return quick and arcs_by_line(problem, horizon_after(problem, plan), work) is not None


def expected_work(problem: Problem, plan: Callable[[], Plan], most: float) -> float:
    """A guess, which hard instances exceed by far. It is infinite where the size alone asks for more than `most`."""
    jobs, lines = problem.job_count, max(1, problem.real_lines.sum())
    work = max(WORK.proof * jobs**2 * min(1, WORK.proof_lines / lines), WORK.master * jobs**3)
    if jobs > PRICE.most_jobs or work > most:
        return math.inf
    arcs = arcs_by_line(problem, horizon_after(problem, plan()), math.inf)
    return math.inf if arcs is None else work + WORK.arc * sum(arcs.values())


def check_size(problem: Problem) -> None:
    if problem.job_count > PRICE.most_jobs:
        raise TooLargeError(
            f"too large for the method 'milp': it has {problem.job_count:,} jobs, and the limit is {PRICE.most_jobs}; "
            "use 'auto' for a plan, and `verify` for a bound"
        )


def solve_milp(
    problem: Problem,
    budget: Budget,
    start: Plan,
    backend: Backend,
    improve: Improver | None = None,
    workers: int = 1,
    grid_share: float = 1.0,
) -> Solution:
    """The grid's bound gives the first multipliers, in at most `grid_share` of the time."""
    check_size(problem)
    relaxation, work = Relaxation(problem, start, workers), PRICE.grid_work * problem.job_count**2
    if budget.may_follow_the_clock:
        work = min(work, grid_share * budget.work_in_time)
    relaxation.tighten(budget.portion(min(1, 2 * grid_share)).with_limits(work=work), PRICE.grid_settled)
    return Proof(relaxation, Incumbent(problem, start, budget, improve), backend).solution("milp")
