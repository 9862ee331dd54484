"""What cooperating is worth: the three regimes side by side."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.cost_model import COSTS
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import UNSTORED, Answer, Result, Status, relative_gap
from coopsched.gametheory.coalitions.deals import Coalitions, split_gain
from coopsched.gametheory.coalitions.sharing import Allocation, Sharing
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.orders import OrderOutcome, book_in_orders, first_place
from coopsched.gametheory.regimes.regime import ALONE, JOINT
from coopsched.gametheory.regimes.sequential import Booked, Solvers, book_in_turn, searched_again
from coopsched.gametheory.regimes.solving import result_of, solve_regime, solve_turns
from coopsched.gametheory.regimes.turns import Group, Turn
from coopsched.heuristics.pool import PooledSolver

# Of the budget that is left, in this order. One company alone is the easiest search, and the joint one the hardest.
ALONE_FRACTION, JOINT_FRACTION, BOUND_FRACTION = 0.12, 0.45, 0.8
ORDERS_FRACTION = 0.45  # is kept back from those three, where other orders are asked for
SPLIT_FRACTION = 0.12  # of the whole budget
CHEAP_SECONDS = 3.0


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Answer):
    """The three regimes side by side.

    Attributes
    ----------
    gain
        The joint profit less the sequential one.
    gain_proven
        Both are proven optimal. Otherwise the gain is an estimate.
    gain_low
        The joint profit less the sequential total; of several searches, the greatest total.
    gain_high
        A certified bound on the joint profit, less the sequential total; of several searches, the least.
    gain_certified
        Every sequential turn is proven, so the true gain lies in that range. Otherwise the range is an estimate.
    alone
        Each company without the shared lines.
    sequential
        The companies book them in turn.
    joint
        One plan for the greatest total.
    split
        A fair split of the gain: by `queue` where that is quick, and else by `neighbours`.
    orders
        The sequential regime in each booking order that was asked for, as far as the time allowed.
    first_place
        By company: over those orders, its mean profit when it books first less its mean when it does not.
    baseline
        The plan in use today, if one was given.
    baseline_gain
        What the joint plan earns more.
    baseline_transfers
        What each company receives in the joint plan, so that all gain equally against the baseline.
    warnings
        Those of the three results, and what was left out.
    seconds
        The time taken, without loading and compiling.
    instance
        What was solved. It is not in `to_dict()`.
    """

    _in_repr = ("gain", "gain_proven", "gain_certified")

    gain: float
    gain_proven: bool
    gain_low: float
    gain_high: float
    gain_certified: bool
    alone: Result
    sequential: Result
    joint: Result
    split: Sharing | None
    orders: tuple[OrderOutcome, ...] | None = field(default=None, repr=False)
    first_place: dict[str, float | None] | None = None
    baseline: Result | None = None
    baseline_gain: float | None = None
    baseline_transfers: Allocation | None = None
    warnings: tuple[str, ...] = ()
    seconds: float
    instance: Instance = field(metadata=UNSTORED, repr=False, compare=False)


class Baseline(NamedTuple):
    """The plan in use today."""

    result: Result
    plan: Plan
    """In order of time."""


class Question(NamedTuple):
    """What is asked beside the gain."""

    orders: list[Group]
    baseline: Baseline | None
    pooled: PooledSolver
    """It solves the coalitions of the split."""
    proof_seconds: float
    """About what it takes to prove the joint plan, and so at most any coalition's."""


def compare_regimes(case: Case, solvers: Solvers, question: Question, budget: Budget) -> Comparison:
    def tidy(gain: float) -> float:
        return gain if abs(gain) > case.problem.tolerance else 0.0

    apart = book_in_turn(case, solvers, budget)
    searches = searched_again(case, apart, solvers, budget)
    main = budget.portion(1 - ORDERS_FRACTION * bool(question.orders))
    alone = solve_regime(case, ALONE, solvers.search, main.portion(ALONE_FRACTION), solvers.seed, None)
    start = case.richest(one.plan for one in (*searches, question.baseline) if one)
    turn, joint = _joint(case, solvers, start, question.proof_seconds, main)
    by_order = book_in_orders(case, question.orders, apart, solvers, budget.portion(1 - SPLIT_FRACTION))
    assert joint.profit is not None
    assert joint.bound is not None
    totals, total = [search.total for search in searches], joint.profit
    outcomes = tuple(
        OrderOutcome(
            tuple(profits), math.fsum(profits.values()), profits, proven, tidy(total - math.fsum(profits.values()))
        )
        for profits, proven in by_order
    )
    warnings = [warning for result in (alone, apart.result, joint) for warning in result.warnings]
    if len(outcomes) < len(question.orders):
        warnings.append(f"The time allowed only {len(outcomes):,} of the {len(question.orders):,} booking orders.")
    baseline = question.baseline.result if question.baseline else None
    return Comparison(
        gain=tidy(total - apart.total),
        gain_proven=apart.proven and joint.status == Status.OPTIMAL,
        gain_low=tidy(total - max(totals)),
        gain_high=tidy(joint.bound - min(totals)),
        gain_certified=apart.proven,
        alone=alone,
        sequential=apart.result,
        joint=joint,
        split=_split(case, apart, turn, joint, question, budget),
        orders=outcomes or None,
        first_place=first_place(case.names, outcomes) if outcomes else None,
        baseline=baseline,
        baseline_gain=tidy(total - (baseline.profit or 0.0)) if baseline else None,
        baseline_transfers=_equal_gains(baseline, joint) if baseline else None,
        warnings=tuple(dict.fromkeys([*warnings, *(baseline.warnings if baseline else ())])),
        seconds=budget.seconds,
        instance=case.instance,
    )


def _joint(case: Case, solvers: Solvers, start: Plan, proof_seconds: float, budget: Budget) -> tuple[Turn, Result]:
    """With a bound. That makes no evaluations, so the search has those of its part too."""
    own = budget.portion(1 - SPLIT_FRACTION).at_most(seconds=JOINT_FRACTION * budget.seconds_left)
    if proof_seconds <= budget.proof_seconds:  # a proof leaves nothing to bound
        own = budget.portion(1)
    bounding = own.portion(1 - JOINT_FRACTION).limits.evaluations
    [turn] = solve_turns(case, JOINT, solvers.search, own, solvers.seed, start)
    joint, problem = result_of(case, JOINT, [turn], own, solvers.seed), turn.subproblem.of(case.problem)
    if joint.status == Status.OPTIMAL or joint.profit is None:
        return turn, joint
    own = budget.portion(BOUND_FRACTION).with_limits(evaluations=bounding)
    bound = solvers.bound(problem, turn.solution.plan, own) + problem.fixed_profit
    bound = max(joint.profit, min(bound, math.inf if joint.bound is None else joint.bound))
    return turn, replace(joint, bound=bound, gap=relative_gap(bound, joint.profit, problem.tolerance))


def _split(case: Case, apart: Booked, turn: Turn, joint: Result, question: Question, budget: Budget) -> Sharing:
    count, proven = len(case.order), apart.proven and turn.solution.proven
    # Two companies have no coalitions beyond those just solved.
    if count == 2 or (count > 2 and proven and 2**count * (COSTS.solve + question.proof_seconds) < CHEAP_SECONDS):
        return split_gain(case, Coalitions("queue", question.pooled), apart.turns, turn, joint, budget)
    own = budget.portion(1).at_most(seconds=SPLIT_FRACTION * budget.limits.seconds)
    return split_gain(case, Coalitions("neighbours", question.pooled), apart.turns, turn, joint, own)


def _equal_gains(baseline: Result, joint: Result) -> Allocation:
    changes = {name: (profit or 0.0) - (baseline.profits[name] or 0.0) for name, profit in joint.profits.items()}
    each = math.fsum(changes.values()) / len(changes)
    return {name: each - change for name, change in changes.items()}
