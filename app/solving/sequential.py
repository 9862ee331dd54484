"""The sequential regime as the yardstick of a gain: proven where that fits the time, and else searched repeatedly.

A small error in a leader's plan can move the total by forty times as much, so proofs come before all else.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Result, Status
from coopsched.evaluation.work import WORK
from coopsched.exact.dp.subsets import expected_work
from coopsched.gametheory.regimes.booking import NO_BOOKING
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.regime import SEQUENTIAL
from coopsched.gametheory.regimes.results import in_order_of_time
from coopsched.gametheory.regimes.solving import result_of, solve_regime
from coopsched.gametheory.regimes.turns import SolveCache, Subproblem, Turn, one_by_one, plan_of_turns
from coopsched.solving.methods import FEW_JOBS, NamedSolver, Solvers, find_solver
from coopsched.solving.pooled import SEED_STEP
from coopsched.solving.portfolio import Goal, Portfolio, proof_work
from coopsched.solving.shares import SHARES

PATIENCE = 4  # a proof may take this many times its part of the time
SEARCHES = 3
MOST_WORK_BESIDE = 1e7  # for a side figure, outside the budget
PROVER = NamedSolver("auto", Portfolio(Goal.PROOF))


class Booked(NamedTuple):
    """A solved sequential regime."""

    result: Result
    turns: list[Turn]
    plan: Plan
    """In order of time, so that a joint search can start from it."""

    @property
    def total(self) -> float:
        return self.result.profit or 0.0

    @property
    def proven(self) -> bool:
        return self.result.status == Status.OPTIMAL


def book_in_turn(
    case: Case, solvers: Solvers, budget: Budget, known: dict[Subproblem, Turn] | None = None, whole: bool = False
) -> Booked:
    """With a part of the budget, or with the `whole`. Turns in `known` are not solved again, and new ones are added."""
    budget.progress.begin(SEQUENTIAL.name)
    groups, turns = SEQUENTIAL.groups(case), list[Turn]()
    allowed = budget.portion(1 if whole else SHARES.proven_turns).affordable * (1 - SHARES.turn_reserve)
    needs = _proof_work(case, budget, allowed) if solvers.method == "auto" and solvers.proves_turns else []
    outer = budget.portion(1 if whole else SHARES.proven_turns if needs else SHARES.searched_turns)
    own = outer.portion(1 - SHARES.turn_reserve if needs else 1)
    sizes = [len(case.jobs_of(group)) for group in groups]
    for at, group in enumerate(groups):
        cache = SolveCache(case.problem, one_by_one(PROVER if needs else solvers.search, solvers.seed), known)
        fraction = PATIENCE * needs[at] / sum(needs[at:]) if needs else sizes[at] / max(1, sum(sizes[at:]))
        subproblem = SEQUENTIAL.subproblem(case, group, turns[-1].booking if turns else NO_BOOKING)
        turns.append(cache.turn(subproblem, own.portion(min(1, fraction)), None))
        if needs and not turns[-1].solution.proven:
            needs, own = [], outer.portion(1).at_most(seconds=SHARES.turn_reserve * outer.limits.seconds)
    result = result_of(case, SEQUENTIAL, turns, outer, solvers.seed)
    return Booked(result, turns, in_order_of_time(case, plan_of_turns(case.problem, turns), result.jobs))


def _proof_work(case: Case, budget: Budget, allowed: float) -> list[float]:
    """For each turn; nothing unless all are expected to fit."""
    needs: list[float] = []
    for group in SEQUENTIAL.groups(case):
        needs.append(proof_work(SEQUENTIAL.subproblem(case, group).of(case.problem), budget) + 1)
        if sum(needs) > allowed or math.isinf(needs[-1]):
            return []
    return needs


def least_work(turns: Iterable[Turn]) -> float:
    """To solve them again."""
    return sum(WORK.shortest_solve(len(turn.subproblem.jobs)) for turn in turns)


def searched_again(case: Case, first: Booked, solvers: Solvers, budget: Budget) -> list[Booked]:
    """The first answer, and unless that is proven, those of further searches from other seeds that have any time."""
    found = [first]
    least = least_work(turn for turn in first.turns if not turn.solution.proven)
    for repeat in range(1, 1 if first.proven else SEARCHES):
        if not budget.expired() and least < SHARES.repeated_turns * budget.work_in_time:
            proven = {turn.subproblem: turn for turn in first.turns if turn.solution.proven}
            others = replace(solvers, seed=solvers.seed + SEED_STEP * repeat, proves_turns=False)
            found.append(book_in_turn(case, others, budget.portion(SHARES.repeated_turns), proven, whole=True))
    return found


def like_for_like(case: Case, apart: Booked, budget: Budget) -> float | None:
    """The total with the handover `setup`, if that is proven in next to no time."""
    if not apart.proven or budget.interrupt.requested or case.problem.job_count > FEW_JOBS * len(case.order):
        return None
    work = sum(WORK.solve + expected_work(turn.subproblem.of(case.problem)) for turn in apart.turns)
    if work > MOST_WORK_BESIDE:
        return None
    other = Case(replace(case.instance, handover="setup"), case.names)
    return solve_regime(other, SEQUENTIAL, find_solver("dp"), Budget(), 0, None).profit
