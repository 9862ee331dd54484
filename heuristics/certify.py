"""What `verify` and `compare` run: the strongest exact tool that fits the time, after a search for a good plan."""

import math
from dataclasses import replace

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.cost_model import COSTS
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Method, Solution
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.dp.subsets import expected_seconds
from coopsched.exact.milp.method import fits
from coopsched.heuristics.auto import AUTO, auto, can_prove
from coopsched.heuristics.proving import milp_from, milp_seconds, search_and_milp


def certify(problem: Problem, budget: Budget, seed: int, start: Plan, search: Method, workers: int = 1) -> Solution:
    first = budget.phase(AUTO.proof_fraction)
    if can_prove(problem, first):
        found = auto(problem, first, seed, start, search, workers)
        if found.proven:
            return found
    else:
        first = budget.phase(AUTO.search_fraction)
        enough = AUTO.stagnation_per_pair * problem.job_count**2
        if budget.is_timed and first.limits.evaluations > enough:
            first = first.with_limits(stagnation=enough)
        found = search(problem, first, seed, start)
    budget.progress.begin("bounding")
    # With only evaluations limited, the answer must repeat, and so cannot depend on how long HiGHS takes.
    if budget.is_timed and fits(problem, found.plan, budget.seconds_left):
        proof = milp_from(replace(problem, wants_tie_range=False), budget, seed, found.plan, workers=workers)
        return replace(proof, method=f"{found.method}+milp")
    bound = _grid_bound(problem, found.plan, budget, budget.is_timed, workers)
    if budget.may_follow_the_clock and not budget.expired() and bound > found.profit + problem.tolerance:
        found = search(problem, budget.phase(1), seed + 1, found.plan)
    stopped_by = budget.expired() or StopReason.DONE
    return replace(found, method=f"{found.method}+bound", bound=max(bound, found.profit), stopped_by=stopped_by)


def proof_seconds(problem: Problem, budget: Budget) -> float:
    """A guess for `prove`."""
    seconds = expected_seconds(problem)
    return seconds if seconds <= AUTO.quick_turn else min(seconds, max(AUTO.quick_turn, milp_seconds(problem, budget)))


def prove(problem: Problem, budget: Budget, seed: int, start: Plan, search: Method) -> Solution:
    """By the exact method that is expected to be the quicker."""
    if expected_seconds(problem) <= proof_seconds(problem, budget):
        return auto(problem, budget, seed, start, search)
    return search_and_milp(problem, budget, seed, start, search)


def upper_bound(problem: Problem, plan: Plan, budget: Budget, workers: int = 1) -> float:
    """The tightest that the time allows."""
    budget.progress.begin("bounding")
    if budget.may_follow_the_clock and fits(problem, plan, budget.seconds_left):
        total_only = replace(problem, wants_tie_range=False, prefers=())
        bound = milp_from(total_only, budget, 0, plan, workers=workers).bound
        return math.inf if bound is None else bound
    return _grid_bound(problem, plan, budget, budget.may_follow_the_clock, workers)


def _grid_bound(problem: Problem, plan: Plan, budget: Budget, by_clock: bool, workers: int) -> float:
    """Where there is no time to set a grid up, it is what the jobs would earn without any loss."""
    seconds = max(AUTO.instant, min(AUTO.untimed_proof, COSTS.proof_per_evaluation * budget.limits.evaluations))
    relaxation = Relaxation(problem, plan, workers)
    relaxation.tighten(budget, None if by_clock else seconds)
    return relaxation.bound
