"""How far a plan is from the optimum."""

from dataclasses import dataclass, field

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.result import UNSTORED, Answer, RegimeName, Result, relative_gap
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.ties import scores_of, tie_rule
from coopsched.gametheory.regimes.regime import Regime
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import result_of, solve_turns, take_turns
from coopsched.gametheory.regimes.turns import SolveCache, Turn, one_by_one
from coopsched.solving.methods import NamedSolver
from coopsched.solving.portfolio import Goal, Portfolio
from coopsched.solving.shares import SHARES, equal_part


@dataclass(frozen=True)
class TurnBound:
    """One company's part of a plan, against the most that it could earn after the plan's earlier bookings.

    Attributes
    ----------
    profit
        What the company earns in the plan.
    bound
        The most that the company could earn. None if no bound is known.
    gap
        How far the company's profit lies below its bound, as a fraction. None if no bound is known.
    """

    profit: float
    bound: float | None
    gap: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification(Answer):
    """How far a plan is from the optimum.

    Attributes
    ----------
    regime
        The regime in which the plan is priced.
    profit
        The plan's total profit. None if some company cannot work alone.
    bound
        No plan earns more. None if the regime allows no bound here.
    gap
        How far the profit lies below the bound, as a fraction. None if there is no bound.
    proven
        Whether the plan is proven optimal.
    improved
        Whether `best` is better than the plan.
    turns
        Each company's profit and bound, in the regimes where each plans for itself.
    best
        The best plan known.
    seconds
        The time taken, without loading and compiling.
    instance
        The instance that was solved, which `to_dict()` leaves out.
    """

    _in_repr = ("regime", "profit", "bound", "gap", "proven")

    regime: RegimeName
    profit: float | None
    bound: float | None
    gap: float | None
    proven: bool
    improved: bool
    turns: dict[str, TurnBound] | None
    best: Result
    seconds: float
    instance: Instance = field(metadata=UNSTORED, repr=False, compare=False)


def verify_plan(
    situation: Situation, regime: Regime, plan: Plan | None, workers: int, budget: Budget, seed: int
) -> Verification:
    """Bound a plan's profit in a regime, and each company's part of it. Without a plan, search for one first."""
    # The plan's turns and the regime's are often the same subproblems, so they share a cache.
    solver = NamedSolver("verify", Portfolio(Goal.BOUND, workers))
    cache = SolveCache(situation.problem, one_by_one(solver, seed))
    tolerance = situation.problem.tolerance
    given: list[Turn] = []
    answers: list[Solution] = []
    if plan is not None and not regime.plans_as_one:
        given = solve_turns(situation, regime, _as_given, budget, seed, plan)
        own = budget.portion(SHARES.given_turns if regime.books_in_turn else 1)
        for at, turn in enumerate(given):
            answers.append(cache.turn(turn.subproblem, equal_part(own, len(given) - at), plan).solution)
    solved = take_turns(situation, regime, cache, budget, plan)
    best = result_of(situation, regime, solved, budget, seed)
    if plan is None:
        given = solved
        answers = [turn.solution for turn in solved]
    profit = best.profit if plan is None else priced_result(situation, regime, plan).profit
    bound = best.bound
    if profit is None or bound is None or profit > bound + tolerance:
        bound = None  # a leader who gives way can raise the total above the sequential regime's
    gap = None if bound is None or profit is None else relative_gap(bound, profit, tolerance)
    pairs = list(zip(given, answers, strict=True))
    if regime.books_in_turn:
        improved = any(
            _outdone(turn.subproblem.of(situation.problem), turn.solution.plan, answer.plan)
            for turn, answer in pairs
            if answer.plan != turn.solution.plan
        )
        proven = not improved and all(answer.proven for answer in answers)
    else:
        improved = (best.profit or 0.0) > (profit or 0.0) + tolerance
        proven = gap == 0
    names = [situation.resolved.companies[group[0]] for group in regime.groups(situation)]
    turns = {
        name: _turn_bound(turn.solution.profit, answer.bound, tolerance)
        for name, (turn, answer) in zip(names, pairs, strict=False)
    }
    return Verification(
        regime=regime.name,
        profit=profit,
        bound=bound,
        gap=gap,
        proven=proven,
        improved=improved,
        turns=None if regime.plans_as_one else turns,
        best=best,
        seconds=budget.seconds,
        instance=situation.instance,
    )


def _as_given(problem: Problem, budget: Budget, seed: int, start: Plan | None) -> Solution:
    """Return the start as the solution, so that a given plan can be taken turn by turn."""
    plan = start or [[] for _ in range(problem.line_count)]
    return Solution(plan, problem.profit(plan), "given", StopReason.DONE).with_fixed_jobs(problem)


def _outdone(problem: Problem, plan: Plan, other: Plan) -> bool:
    """Return whether the other plan is clearly the better one by the tie rule."""
    ranking = tie_rule(problem)
    leads = scores_of(problem, ranking, other) - scores_of(problem, ranking, plan)
    clear = np.flatnonzero(np.abs(leads) > ranking.tolerances)
    return bool(len(clear) and leads[clear[0]] > 0)


def _turn_bound(profit: float, bound: float | None, tolerance: float) -> TurnBound:
    return TurnBound(profit, bound, None if bound is None else relative_gap(bound, profit, tolerance))
