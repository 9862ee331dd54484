"""Plans in which no company can gain without another losing."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.recorder import Progress
from coopsched.evaluation.result import UNSTORED, Answer, Result
from coopsched.evaluation.rule.shop import with_weights
from coopsched.evaluation.solver import Solver
from coopsched.gametheory.regimes.gain import InTurn
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import solve_turns
from coopsched.gametheory.regimes.turns import merged, plan_of_turns, whole_plan
from coopsched.heuristics.nsga2 import searched_front
from coopsched.solving.in_turn import priced_in_turn
from coopsched.solving.methods import Solvers
from coopsched.solving.portfolio import prove_front
from coopsched.solving.rounds import choose_orders, solve_in_rounds
from coopsched.solving.sequential import TurnSearch
from coopsched.solving.shares import SHARES

MOST_LEADERS = 20


@dataclass(frozen=True)
class FrontPoint:
    """One plan of a Pareto front.

    Attributes
    ----------
    profits
        By company.
    suits_all
        No company earns less than in turn.
    plan
        `{line: [job names]}`.
    """

    profits: dict[str, float]
    suits_all: bool
    plan: dict[str, list[str]] = field(repr=False)


@dataclass(frozen=True, kw_only=True, repr=False)
class Front(Answer):
    """The Pareto front over the companies' profits.

    Attributes
    ----------
    exact
        The front is proven whole.
    front
        Its plans, the best total first.
    in_turn
        What `suits_all` compares with, as in `compare`.
    sequential
        The plan of one booking order: the stated one, or the one whose total is nearest to the mean.
    seed
        As it was given.
    evaluations
        Chromosomes priced and annealing moves tried.
    seconds
        The time taken, without loading and compiling.
    stopped_by
        Why the method stopped.
    instance
        What was solved. It is not in `to_dict()`.
    """

    _in_repr = ("front", "exact")

    exact: bool
    front: tuple[FrontPoint, ...]
    in_turn: InTurn
    sequential: Result
    seed: int
    evaluations: int
    seconds: float
    stopped_by: StopReason
    instance: Instance = field(metadata=UNSTORED, repr=False, compare=False)


def pareto_front(situation: Situation, solvers: Solvers, budget: Budget, start: Plan | None) -> Front:
    solver, seed, own = solvers.search, solvers.seed, budget.portion(SHARES.turns_before_front)
    turns = TurnSearch(situation, solvers, choose_orders(situation, solvers, own))
    solve_in_rounds(turns, None, own)
    booked = priced_in_turn(turns)
    apart = [profit - situation.problem.tolerance for profit in booked.in_turn.profits.values()]
    in_turn = merged(situation.problem, *(turn.timetable for turn in turns.turns_of(turns.orders[0])))
    in_turn = whole_plan(situation.problem, [situation.problem.widen(in_turn)])
    budget.progress.begin("the front")
    plans: Iterable[Plan] | None = (
        prove_front(situation.problem, budget)
        if situation.problem.job_count
        else [situation.problem.narrow([[]] * len(situation.resolved.lines))]
    )
    exact, stopped_by = plans is not None, StopReason.PROOF
    if plans is None:
        starts = _good_plans(situation, solver, budget.portion(SHARES.weighted_sums), seed, start or in_turn)
        starts += [situation.problem.narrow(plan) for plan in (in_turn, start) if plan]
        # The search stops a little early, to leave time for pricing the plans that it found.
        own = budget.portion(SHARES.before_answer)
        plans = searched_front(situation.problem, own, seed, starts)
        stopped_by = own.stopped_by() or StopReason.MAX_EVALUATIONS
    points: list[FrontPoint] = []
    for plan in plans:
        if points and not exact and budget.seconds > 1.05 * budget.limits.seconds + 0.5:
            break
        result = priced_result(situation, JOINT, whole_plan(situation.problem, [situation.problem.widen(plan)]))
        profits = {name: profit or 0.0 for name, profit in result.profits.items()}
        points.append(FrontPoint(profits, all(map(operator.ge, profits.values(), apart)), result.plan))
    return Front(
        exact=exact,
        front=tuple(points),
        in_turn=booked.in_turn,
        sequential=booked.typical,
        seed=seed,
        evaluations=budget.evaluations,
        seconds=budget.seconds,
        stopped_by=stopped_by,
        instance=situation.instance,
    )


def _good_plans(situation: Situation, solver: Solver, budget: Budget, seed: int, start: Plan | None) -> list[Plan]:
    """The joint plan, and plans in which one company's money counts for more, by degrees: weighted sums."""
    problem = replace(situation.problem, prefers=situation.prefers, wants_tie_range=True)
    joint = solve_turns(situation, JOINT, solver, budget.portion(SHARES.joint_before_front), seed, start)
    plans = [problem.narrow(plan_of_turns(problem, joint))]
    budget.progress.begin("the front")
    leaders = situation.order[:MOST_LEADERS] if len(situation.order) > 1 else ()
    tilts = [(leader, weight) for weight in (100.0, 3.0, 1.5)[: 1 + 12 // len(situation.order)] for leader in leaders]
    for done, (leader, weight) in enumerate(tilts):
        if budget.expired():
            break
        weights = np.where(problem.shop.jobs["company"] == leader, weight, 1.0)
        tilted = replace(problem, shop=with_weights(problem.shop, weights))
        own = replace(budget.portion(1 / (len(tilts) - done)), progress=Progress())  # a weighted sum is no profit
        plans.append(solver(tilted, own, seed, plans[0]).plan)
    return plans
