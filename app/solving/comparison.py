"""What cooperating is worth: the three regimes side by side."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import UNSTORED, Answer, Result, Status, relative_gap
from coopsched.evaluation.risk import Risk
from coopsched.evaluation.rule.optimism import profit_ceiling
from coopsched.evaluation.ties import best_of
from coopsched.evaluation.work import WORK
from coopsched.exact.dp.subsets import expected_work
from coopsched.gametheory.coalitions.deals import Coalitions, split_gain
from coopsched.gametheory.coalitions.sharing import Allocation, Sharing
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.gain import gain_sources, unpaid_handover
from coopsched.gametheory.regimes.regime import ALONE, JOINT
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.solving import result_of, solve_regime, solve_turns
from coopsched.gametheory.regimes.turns import Group, Turn, solved_turn
from coopsched.solving.methods import Solvers
from coopsched.solving.orders import OrderOutcome, book_in_orders, first_place
from coopsched.solving.sequential import Booked, book_in_turn, like_for_like, searched_again
from coopsched.solving.shares import SHARES

CHEAP_SPLIT = 3e8  # of work: the most for proving every coalition's worth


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
    gain_sources
        What the joint plan earns more by `yield`, `processing`, `lateness`, `setups` and `moves`, over the jobs that
        both plans run, and by those that either has `declined`. They add up to the gain.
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
    risk
        Both plans in scenarios, if any were asked for.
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
    gain_sources: dict[str, float] = field(default_factory=dict)
    alone: Result
    sequential: Result
    joint: Result
    split: Sharing | None
    orders: tuple[OrderOutcome, ...] | None = field(default=None, repr=False)
    first_place: dict[str, float | None] | None = None
    baseline: Result | None = None
    baseline_gain: float | None = None
    baseline_transfers: Allocation | None = None
    risk: Risk | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()
    seconds: float
    instance: Instance = field(metadata=UNSTORED, repr=False, compare=False)


class Baseline(NamedTuple):
    """The plan in use today."""

    result: Result
    plan: Plan
    """In order of time."""


def compare_regimes(
    case: Case, solvers: Solvers, orders: list[Group], in_use: Baseline | None, issued: Plan | None, budget: Budget
) -> Comparison:
    """The joint plan is the hardest, so it comes last but for the split, and gets what the others leave."""

    def tidy(gain: float) -> float:
        return gain if abs(gain) > case.problem.tolerance else 0.0

    apart = book_in_turn(case, solvers, budget)
    searches = searched_again(case, apart, solvers, budget)
    own = budget.portion(SHARES.alone * (1 - SHARES.orders * bool(orders)))
    alone = solve_regime(case, ALONE, solvers.search, own, solvers.seed, None)
    by_order = book_in_orders(case, orders, apart, solvers, budget.portion(SHARES.orders))
    start = case.richest(filter(None, [issued, *(one.plan for one in (*searches, in_use) if one)]))
    turn, joint = _joint(case, solvers, start, budget)
    if issued:
        turn, joint = _as_issued(case, issued, apart.total, turn, joint)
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
    warnings += unpaid_handover(case, apart.result, joint, partial(like_for_like, case, apart, budget))
    if issued and not apart.proven:
        warnings.append(
            "Booking in turn is searched anew, so the gain and the payments may differ from an earlier report's."
        )
    if len(outcomes) < len(orders):
        warnings.append(f"The time allowed only {len(outcomes):,} of the {len(orders):,} booking orders.")
    baseline = in_use.result if in_use else None
    return Comparison(
        gain=tidy(total - apart.total),
        gain_proven=apart.proven and joint.status == Status.OPTIMAL,
        gain_low=tidy(total - max(totals)),
        gain_high=tidy(joint.bound - min(totals)),
        gain_certified=apart.proven,
        gain_sources=gain_sources(apart.result, joint, case.problem.tolerance),
        alone=alone,
        sequential=apart.result,
        joint=joint,
        split=_split(case, apart, turn, joint, solvers, budget),
        orders=outcomes or None,
        first_place=first_place(case.names, outcomes) if outcomes else None,
        baseline=baseline,
        baseline_gain=tidy(total - (baseline.profit or 0.0)) if baseline else None,
        baseline_transfers=_equal_gains(baseline, joint) if baseline else None,
        warnings=tuple(dict.fromkeys([*warnings, *(baseline.warnings if baseline else ())])),
        seconds=budget.seconds,
        instance=case.instance,
    )


def _joint(case: Case, solvers: Solvers, start: Plan, budget: Budget) -> tuple[Turn, Result]:
    """With a bound. Two companies need no time for a split, and a proof by `dp` must not lack it."""
    own = budget.portion(1)
    if len(case.order) > 2 and expected_work(case.problem) > budget.affordable:
        kept = SHARES.split * budget.limits.seconds if budget.is_timed else 0.0
        own = budget.portion(1 - SHARES.split).at_most(seconds=max(budget.seconds_left / 2, budget.seconds_left - kept))
    [turn] = solve_turns(case, JOINT, solvers.bounded(case.problem, own), own, solvers.seed, start)
    joint = result_of(case, JOINT, [turn], own, solvers.seed)
    if joint.bound is None and joint.profit is not None:
        bound = max(joint.profit, profit_ceiling(case.problem.shop) + case.problem.fixed_profit)
        joint = replace(joint, bound=bound, gap=relative_gap(bound, joint.profit, case.problem.tolerance))
    return turn, joint


def _as_issued(case: Case, issued: Plan, apart: float, turn: Turn, found: Result) -> tuple[Turn, Result]:
    """The issued plan in place of the one that was found, with that one's bound; unless it gains nothing to share."""
    problem, given = case.problem, priced_result(case, JOINT, issued)
    plan, profit, best, bound = problem.narrow(issued), given.profit or 0.0, found.profit or 0.0, found.bound or 0.0
    if given.plan == found.plan:
        return turn, found
    if profit < apart - problem.tolerance:
        note = f"The start earns {apart - profit:,.2f} less than booking in turn, so a better joint plan is shown."
        return turn, replace(found, warnings=(*found.warnings, note))
    proven = turn.solution.proven and best_of(turn.subproblem.of(problem), [plan, turn.solution.plan]) is plan
    note = f"The joint plan shown is the start. One that earns {best - profit:,.2f} more turned up; solve can seek it."
    solution = replace(turn.solution, plan=plan, profit=profit, proven=proven)
    return solved_turn(turn.subproblem, problem, solution), replace(
        given,
        status=found.status if proven else given.status,
        bound=max(bound, profit),
        gap=relative_gap(bound, profit, problem.tolerance),
        warnings=(*given.warnings, *[note] * (best > profit + problem.tolerance)),
    )


def _split(case: Case, apart: Booked, turn: Turn, joint: Result, solvers: Solvers, budget: Budget) -> Sharing:
    count, proven = len(case.order), apart.proven and turn.solution.proven
    solver = Solvers("auto", solvers.seed).for_coalitions()
    # Two companies have no coalitions beyond those just solved.
    if count == 2 or (count > 2 and proven and 2**count * (WORK.solve + expected_work(case.problem)) < CHEAP_SPLIT):
        return split_gain(case, Coalitions("queue", solver, SHARES.first_pass), apart.turns, turn, joint, budget)
    own = budget.portion(SHARES.before_answer).at_most(seconds=SHARES.split * budget.limits.seconds)
    return split_gain(case, Coalitions("neighbours", solver, SHARES.first_pass), apart.turns, turn, joint, own)


def _equal_gains(baseline: Result, joint: Result) -> Allocation:
    changes = {name: (profit or 0.0) - (baseline.profits[name] or 0.0) for name, profit in joint.profits.items()}
    each = math.fsum(changes.values()) / len(changes)
    return {name: each - change for name, change in changes.items()}


def share_gain(case: Case, coalitions: Coalitions, solvers: Solvers, start: Plan | None, budget: Budget) -> Sharing:
    """What `share` runs."""
    apart = book_in_turn(case, solvers, budget)
    first = case.richest(filter(None, [start, apart.plan]))
    own = budget.portion(1 if len(case.order) <= 2 else SHARES.joint_before_split)
    [turn] = solve_turns(case, JOINT, solvers.search, own, solvers.seed, first)
    joint = result_of(case, JOINT, [turn], own, solvers.seed)
    sharing = split_gain(case, coalitions, apart.turns, turn, joint, budget.portion(SHARES.before_answer))
    warnings = [*apart.result.warnings, *joint.warnings, *sharing.warnings]
    warnings += unpaid_handover(case, apart.result, sharing.joint or joint, partial(like_for_like, case, apart, budget))
    if start is not None and priced_result(case, JOINT, start).plan != sharing.plan:
        warnings.append("A better plan than the start turned up. The transfers belong to that, and not to the start.")
    return replace(
        sharing, warnings=tuple(dict.fromkeys(warnings)), evaluations=budget.evaluations, seconds=budget.seconds
    )
