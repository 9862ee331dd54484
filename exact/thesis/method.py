"""The method `thesis-milp`: solving the thesis's model."""

import math

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError, StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.ties import Ranking, best_of, ranking_by, tie_range, tie_rule
from coopsched.exact.milp.backend import Backend
from coopsched.exact.thesis.model import ThesisModel

MOST_ROWS = 300_000
AGREEMENT = 1e3  # tolerances: how far the solver's figure may lie from the rule's, through big M


def check_size(problem: Problem) -> None:
    jobs = problem.job_count
    rows = jobs**3 * problem.line_count + 12 * jobs * len(problem.shop.yield_steps)
    if rows > MOST_ROWS:
        raise TooLargeError(
            f"too large for the method 'thesis-milp': it would have {rows:,} constraints, and the limit is "
            f"{MOST_ROWS:,}; use 'milp' or 'auto'"
        )


def solve_thesis(problem: Problem, budget: Budget, seed: int, start: Plan, backend: Backend) -> Solution:
    def settle(ranking: Ranking) -> Plan:
        return ThesisModel(problem, ranking, backend).settle_ties(plan, budget) if ranking.tolerances[1:].size else plan

    check_size(problem)
    preload("pyomo.environ", "highspy")
    model, plan, bound = ThesisModel(problem, ranking_by(problem), backend), start, math.inf
    model.note()
    try:
        attempt = model.maximise(start, budget)
        plan = best_of(problem, [start, attempt.plan or start])
        margin = AGREEMENT * problem.tolerance + 1e-7 * abs(problem.profit(plan))
        if attempt.bound + margin >= problem.profit(plan):
            bound = attempt.bound + margin
        if not attempt.finished:
            raise StoppedError(budget.expired() or StopReason.TIME_LIMIT)
        if attempt.plan is None or problem.profit(attempt.plan) < problem.profit(plan) - margin:
            return Solution(
                plan, problem.profit(plan), "thesis-milp", StopReason.DONE
            )  # the solver's numerics failed it
        if math.isfinite(bound) and bound > problem.profit(plan) + 2 * margin:
            raise StoppedError(StopReason.DONE)
        bound = problem.profit(plan)
        plan = settle(tie_rule(problem))
    except StoppedError as stop:
        return Solution(
            plan, problem.profit(plan), "thesis-milp", stop.reason, bound=bound if bound < math.inf else None
        )
    ranges = tie_range(problem, plan, settle)
    return Solution(plan, problem.profit(plan), "thesis-milp", StopReason.PROOF, True, problem.profit(plan), ranges)
