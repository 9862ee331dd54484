"""The sequential regime as the yardstick of a gain: proven where that fits the time, and else searched repeatedly.

A small error in a leader's plan can move the total by forty times as much, so proofs come before all else.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.cost_model import COSTS
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.result import Result, Status
from coopsched.evaluation.solver import Solver
from coopsched.gametheory.regimes.booking import NO_BOOKING
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.regime import SEQUENTIAL
from coopsched.gametheory.regimes.results import in_order_of_time
from coopsched.gametheory.regimes.solving import result_of
from coopsched.gametheory.regimes.turns import SolveCache, Subproblem, Turn, one_by_one, plan_of_turns

PROOF_FRACTION, SEARCH_FRACTION, REPEAT_FRACTION = 0.6, 0.22, 0.09  # of the budget that is left
RESERVE = 0.15  # of the first, for searching the turns after a proof that fails
PATIENCE = 4  # a proof may take this many times its part of the time
SEARCHES = 3
SEED_STEP = 1_000_003  # so that a repeat is no other seed's first search


class Solvers(NamedTuple):
    """What a command hands over."""

    search: Solver
    """The user's method."""
    prove: Solver
    proof_seconds: Callable[[Problem, Budget], float]
    """A guess for `prove`; infinite where it is not to be used."""
    bound: Callable[[Problem, Plan, Budget], float]
    """Certified, and without the fixed jobs. It takes a good plan."""
    seed: int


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
    allowed = budget.portion(1 if whole else PROOF_FRACTION).proof_seconds * (1 - RESERVE)
    needs = _proof_seconds(case, solvers, budget, allowed)
    outer = budget.portion(1 if whole else PROOF_FRACTION if needs else SEARCH_FRACTION)
    own = outer.portion(1 - RESERVE if needs else 1)
    sizes = [len(case.jobs_of(group)) for group in groups]
    for at, group in enumerate(groups):
        cache = SolveCache(case.problem, one_by_one(solvers.prove if needs else solvers.search, solvers.seed), known)
        fraction = PATIENCE * needs[at] / sum(needs[at:]) if needs else sizes[at] / max(1, sum(sizes[at:]))
        subproblem = SEQUENTIAL.subproblem(case, group, turns[-1].booking if turns else NO_BOOKING)
        turns.append(cache.turn(subproblem, own.portion(min(1, fraction)), None))
        if needs and not turns[-1].solution.proven:
            needs, own = [], outer.portion(1).at_most(seconds=RESERVE * outer.limits.seconds)
    result = result_of(case, SEQUENTIAL, turns, outer, solvers.seed)
    return Booked(result, turns, in_order_of_time(case, plan_of_turns(case.problem, turns), result.jobs))


def _proof_seconds(case: Case, solvers: Solvers, budget: Budget, allowed: float) -> list[float]:
    """For each turn; nothing unless all are expected to fit."""
    needs: list[float] = []
    for group in SEQUENTIAL.groups(case):
        needs.append(solvers.proof_seconds(SEQUENTIAL.subproblem(case, group).of(case.problem), budget) + 1e-9)
        if sum(needs) > allowed or math.isinf(needs[-1]):
            return []
    return needs


def least_seconds(turns: Iterable[Turn]) -> float:
    """To solve them again."""
    return sum(COSTS.shortest_solve(len(turn.subproblem.jobs)) for turn in turns)


def searched_again(case: Case, first: Booked, solvers: Solvers, budget: Budget) -> list[Booked]:
    """The first answer, and unless that is proven, those of further searches from other seeds that have any time."""
    found = [first]
    least = least_seconds(turn for turn in first.turns if not turn.solution.proven)
    for repeat in range(1, 1 if first.proven else SEARCHES):
        if not budget.expired() and least < REPEAT_FRACTION * budget.seconds_left:
            proven = {turn.subproblem: turn for turn in first.turns if turn.solution.proven}
            others = solvers._replace(seed=solvers.seed + SEED_STEP * repeat, proof_seconds=lambda *_: math.inf)
            found.append(book_in_turn(case, others, budget.portion(REPEAT_FRACTION), proven, whole=True))
    return found
