"""Plans in which no company can gain without another losing."""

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
from coopsched.gametheory.regimes.gain import InTurn
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import solve_turns
from coopsched.gametheory.regimes.turns import merged, plan_of_turns, whole_plan
from coopsched.heuristics.nsga2 import searched_front
from coopsched.solving.in_turn import priced_in_turn
from coopsched.solving.methods import Solvers
from coopsched.solving.orders import choose_orders
from coopsched.solving.portfolio import prove_front
from coopsched.solving.rounds import solve_in_rounds
from coopsched.solving.sequential import TurnSearch
from coopsched.solving.shares import equal_part

MOST_FAVOURED = 20  # companies that get weighted sums of their own


@dataclass(frozen=True)
class FrontPoint:
    """One plan of a Pareto front.

    Attributes
    ----------
    profits
        Each company's profit.
    suits_all
        No company earns less than in turn.
    plan
        The plan, as `{line: [job names]}`.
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
        The plans of the front, the best total first.
    in_turn
        What `suits_all` compares with, as in `compare`.
    sequential
        The plan of one booking order: the stated one, or the one whose total is nearest to the mean.
    seed
        The seed that was given.
    evaluations
        How many chromosomes were priced and annealing moves tried.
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
    """Prove the Pareto front if that fits the budget, and else search for it: what `pareto` runs."""
    problem = situation.problem
    own = equal_part(budget, 2)  # booking in turn, and then the front
    turns = TurnSearch(situation, solvers, choose_orders(situation, solvers, own))
    solve_in_rounds(turns, None, own)
    booked = priced_in_turn(turns)
    budget.progress.begin("the front")
    plans: Iterable[Plan] | None = [problem.narrow([[]] * len(situation.resolved.lines))]
    if problem.job_count:
        plans = prove_front(problem, budget)
    exact = plans is not None
    stopped_by = StopReason.PROOF
    if plans is None:
        in_turn = merged(problem, *(turn.timetable for turn in turns.turns_of(turns.orders[0])))
        in_turn = whole_plan(problem, [problem.widen(in_turn)])
        starts = _weighted_sums(situation, solvers, budget, start or in_turn)
        starts += [problem.narrow(plan) for plan in (in_turn, start) if plan]
        own = budget.portion(solvers.shares.last_search)
        plans = searched_front(problem, own, solvers.seed, starts)
        stopped_by = own.stopped_by() or StopReason.MAX_EVALUATIONS
    points: list[FrontPoint] = []
    for plan in plans:
        if points and not exact and budget.seconds > 1.05 * budget.limits.seconds + 0.5:
            break
        result = priced_result(situation, JOINT, whole_plan(problem, [problem.widen(plan)]))
        profits = {name: profit or 0.0 for name, profit in result.profits.items()}
        suits_all = all(profits[name] >= least - problem.tolerance for name, least in booked.in_turn.profits.items())
        points.append(FrontPoint(profits, suits_all, result.plan))
    return Front(
        exact=exact,
        front=tuple(points),
        in_turn=booked.in_turn,
        sequential=booked.typical,
        seed=solvers.seed,
        evaluations=budget.evaluations,
        seconds=budget.seconds,
        stopped_by=stopped_by,
        instance=situation.instance,
    )


def _weighted_sums(situation: Situation, solvers: Solvers, budget: Budget, start: Plan) -> list[Plan]:
    """The joint plan, and plans in which one company's money counts for more, by degrees.

    The joint plan, the other sums and the search that follows them divide the budget equally.
    """
    problem = replace(situation.problem, prefers=situation.prefers, wants_tie_range=True)
    joint = solve_turns(situation, JOINT, solvers.search, equal_part(budget, 3), solvers.seed, start)
    plans = [problem.narrow(plan_of_turns(problem, joint))]
    budget = equal_part(budget, 2)
    budget.progress.begin("the front")
    favoured = situation.order[:MOST_FAVOURED] if len(situation.order) > 1 else ()
    degrees = (100.0, 3.0, 1.5)[: 1 + 12 // len(situation.order)]  # the more companies, the fewer
    sums = [(company, weight) for weight in degrees for company in favoured]
    for done, (company, weight) in enumerate(sums):
        if budget.expired():
            break
        weights = np.where(problem.shop.jobs["company"] == company, weight, 1.0)
        weighted = replace(problem, shop=with_weights(problem.shop, weights))
        own = replace(equal_part(budget, len(sums) - done), progress=Progress())  # a weighted sum is no profit to show
        plans.append(solvers.search(weighted, own, solvers.seed, plans[0]).plan)
    return plans
