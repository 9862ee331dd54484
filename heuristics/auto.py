"""The method `auto`: prove the optimum where the time allows, and search where it does not."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.cost_model import COSTS
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError, StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Method, Solution
from coopsched.exact.dp.front import exact_front
from coopsched.exact.dp.method import solve_dp
from coopsched.exact.dp.subsets import expected_seconds
from coopsched.heuristics.proving import milp_seconds, search_and_milp


@dataclass(frozen=True)
class AutoParameters:
    """The tuned settings of `auto`, and of what `verify` runs."""

    instant: float = 0.05
    """Seconds: a proof this short needs no plan to fall back on."""
    untimed_proof: float = 3.0
    """Seconds for a proof, where only evaluations are limited."""
    search_fraction: float = 0.2
    """Of the budget, for a search before a proof or a bound."""
    moves_per_job: int = 5_000
    """The most for a search before the subset program."""
    proof_fraction: float = 0.7
    """Of the budget of `verify` or `pareto`, for the subset program."""
    longest_front: float = 30
    """Seconds: a front that is expected to take longer is searched."""
    stagnation_per_pair: int = 1_000
    """Moves for each pair of jobs, before `verify` turns to `milp`."""
    milp_fraction: float = 0.6
    """Of the time of `auto`: the most for `milp`. A search has the rest."""
    milp_margin: float = 2
    """It must have this many times what it is expected to take."""
    quick_subsets: float = 1.0
    """Seconds: where the subset program takes longer, `milp` has a try first."""
    quick_turn: float = 0.25
    """Seconds: the same for a sequential turn, which `milp` seldom fails to prove."""


AUTO = AutoParameters()


def can_prove(problem: Problem, budget: Budget) -> bool:
    """Whether the subset program is expected to fit the budget."""
    seconds = budget.seconds_left if budget.is_timed else AUTO.untimed_proof
    return expected_seconds(problem) <= min(seconds, max(AUTO.instant, budget.proof_seconds))


def auto(problem: Problem, budget: Budget, seed: int, start: Plan, search: Method, workers: int = 1) -> Solution:
    """A target is for a search to reach."""
    with_subsets: Method = partial(_by_subsets, search=search)
    seconds, by_subsets = AUTO.milp_fraction * budget.seconds_left, can_prove(problem, budget)
    if by_subsets:  # it is sure to end, so it keeps the time that it needs
        needs = expected_seconds(problem)
        seconds = min(needs / 2, budget.seconds_left - 2 * needs) if needs > AUTO.quick_subsets else 0.0
    if (
        seconds <= 0
        or math.isfinite(budget.limits.target)
        or AUTO.milp_margin * milp_seconds(problem, budget, start) >= seconds
    ):
        return (with_subsets if by_subsets else search)(problem, budget, seed, start)
    tried = search_and_milp(problem, budget.phase(1).at_most(seconds=seconds), seed, start, search, workers=workers)
    if tried.proven or budget.interrupt.requested:
        return tried
    found = (with_subsets if can_prove(problem, budget) else search)(problem, budget, seed, tried.plan)
    return found if found.proven else replace(found, bound=max(found.profit, tried.bound or 0.0))


def _by_subsets(problem: Problem, budget: Budget, seed: int, start: Plan, search: Method) -> Solution:
    found = Solution(start, problem.profit(start), "dispatch", StopReason.DONE)
    if expected_seconds(problem) > AUTO.instant:
        # A good plan prunes the proof, and is there to show if the proof is cut short.
        brief = budget.phase(AUTO.search_fraction).at_most(evaluations=AUTO.moves_per_job * problem.job_count)
        found = search(problem, brief, seed, start)
        if budget.at_target:
            return found
    try:
        proof = solve_dp(problem, budget, seed, found.plan)
    except TooLargeError:
        return search(problem, budget, seed, found.plan)
    return proof if proof.proven else replace(found, stopped_by=proof.stopped_by)


def prove_front(problem: Problem, budget: Budget) -> list[Plan] | None:
    """The whole Pareto front, if it fits the budget."""
    if COSTS.optima_per_front * expected_seconds(problem) < min(budget.seconds_left / 2, AUTO.longest_front):
        with suppress(StoppedError, TooLargeError):
            return exact_front(problem, budget.portion(AUTO.proof_fraction))
    return None
