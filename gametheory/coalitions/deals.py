"""From an instance to a deal: transfers, or a split fee."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.result import Result
from coopsched.evaluation.solver import ListSolver
from coopsched.gametheory.coalitions.neighbours import Runs
from coopsched.gametheory.coalitions.sharing import Allocation, CoalitionRule, Payment, Sharing, solve_coalitions
from coopsched.gametheory.coalitions.worths import Worths, sample_shapley
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.regime import JOINT, SEQUENTIAL
from coopsched.gametheory.regimes.solving import result_of
from coopsched.gametheory.regimes.turns import Lines, SolveCache, Subproblem, Turn, plan_of_turns

ALWAYS_LISTED, MOST_LISTED = 4, 10  # companies


class Coalitions(NamedTuple):
    """How worths are worked out."""

    rule: CoalitionRule
    pooled: ListSolver
    first_pass: float
    """The share of the budget for a first search of every run of neighbours."""
    samples: int | None = None
    """With a number, the Shapley value is sampled at any size."""
    improves_joint: bool = False
    """A better joint plan that turns up among the runs of neighbours takes the given one's place."""


def _solved(case: Case, coalitions: Coalitions, apart: list[Turn], joint: Turn, budget: Budget) -> tuple[Sharing, Turn]:
    """And the joint plan that the worths belong to."""
    (rule, pooled, first_pass, samples, improves_joint), count = coalitions, len(case.order)
    if count > 2:
        preload("highspy")
    if rule == "neighbours":
        runs = Runs(case, apart, joint)
        runs.solve(pooled, budget, first_pass, improves_joint)
        return runs.sharing(), runs.joint
    worths = Worths(case, rule, pooled)
    worths.learn(tuple(SEQUENTIAL.groups(case)), apart)
    worths.learn((case.order,), [joint])
    masks = range(1, 1 << min(count, MOST_LISTED))
    if not samples and (
        count <= ALWAYS_LISTED or (count <= MOST_LISTED and worths.least_work(masks) <= budget.work_in_time)
    ):
        given = worths.of(masks, budget)
        return solve_coalitions(case.names, given, tolerance=case.problem.tolerance), joint
    return sample_shapley(worths, budget, pooled.seed, samples), joint


def split_gain(
    case: Case, coalitions: Coalitions, apart: list[Turn], joint: Turn, result: Result, budget: Budget
) -> Sharing:
    """From the two regimes, which are already solved. `result` is the joint one's."""
    budget.progress.begin("coalitions")
    (rule, pooled, *_), tolerance = coalitions, case.problem.tolerance
    profits, averaged = _joint_profits(case, joint, pooled, budget)
    sharing, best = _solved(case, coalitions, apart, joint, budget)
    if best is not joint:
        profits, result = best.profits, result_of(case, JOINT, [best], budget, pooled.seed)
    unproven, estimated = sum(not worth.proven for worth in sharing.worths), sharing.estimated
    searched = unproven or not all(turn.solution.proven for turn in [*apart, joint])
    if searched:
        note = (
            f"{unproven:,} of the {len(sharing.worths):,} worths come from the best plans found, not from proven ones, "
            "so the shares, the core, the transfers and the fees are estimates."
        )
        estimated = " ".join(filter(None, [estimated, note]))
    together = dict(zip(case.names, profits[list(case.order)].tolist(), strict=True))
    in_turn = {name: turn.solution.profit for name, turn in zip(case.names, apart, strict=True)}
    shares = sharing.nucleolus or sharing.prenucleolus or sharing.shapley
    transfers = shares and {name: _tidy(shares[name] - together[name], tolerance) for name in case.names}
    fee = case.instance.booking_fee
    return replace(
        sharing,
        name=case.instance.name,
        coalition=rule,
        proven=sharing.proven and not searched,
        estimated=estimated,
        sequential_profits=in_turn,
        joint_profits=together,
        plan=result.plan,
        joint=result,
        transfers=transfers,
        payments=None if transfers is None else payments_for(transfers, tolerance),
        fee_interval=_fee_interval([together[name] - in_turn[name] for name in case.names], tolerance),
        booking_fee=fee,
        net_profits=_net_profits(fee, in_turn, together, shares) if fee else None,
        warnings=() if averaged else ("The joint plan is not proven, so its ties cannot be averaged.",),
        seed=pooled.seed,
        evaluations=budget.evaluations,
        seconds=budget.seconds,
    )


def _joint_profits(case: Case, joint: Turn, pooled: ListSolver, budget: Budget) -> tuple[Floats, bool]:
    """And whether they are averaged as far as the tie rule asks."""
    if case.even and joint.solution.proven:
        plan, cache = plan_of_turns(case.problem, [joint]), SolveCache(case.problem, pooled)
        wanted = [
            Subproblem(joint.subproblem.jobs, Lines.ALL, prefers=rule, fixed=case.order) for rule in case.rotations()
        ]
        with suppress(TooLargeError):
            others = [cache.turn(subproblem, budget, plan) for subproblem in wanted[1:]]
            if all(turn.solution.proven for turn in others):
                return np.mean([turn.profits for turn in [joint, *others]], axis=0), True
    return joint.profits, not case.even


def _tidy(amount: float, tolerance: float) -> float:
    return amount if abs(amount) > tolerance else 0.0


def payments_for(transfers: Allocation, tolerance: float) -> tuple[Payment, ...]:
    """The largest debt settles the largest claim, until none is left."""
    owed = dict(transfers)
    payments: list[Payment] = []
    while True:
        payer, payee = min(owed, key=owed.__getitem__), max(owed, key=owed.__getitem__)
        amount = min(-owed[payer], owed[payee])
        if amount <= tolerance:
            return tuple(payments)
        payments.append(Payment(payer, payee, amount))
        owed[payer], owed[payee] = owed[payer] + amount, owed[payee] - amount


def _fee_interval(gains: list[float], tolerance: float) -> tuple[float, float] | None:
    """The leader saves the others' parts of the fee, and each of the others pays one part."""
    count, gains = len(gains), [_tidy(gain, tolerance) for gain in gains]
    if count == 1:
        return None
    low, high = max(0.0, -gains[0] * count / (count - 1)), count * min(gains[1:])
    return (low, max(low, high)) if low <= high + count * tolerance else None


def _net_profits(
    fee: float, in_turn: Allocation, together: Allocation, shares: Allocation | None
) -> dict[str, Allocation | None]:
    leader = next(iter(in_turn))
    return {
        "sequential": in_turn | {leader: in_turn[leader] - fee},
        "transfers": shares and shares | {leader: shares[leader] - fee},
        "split_fee": {name: profit - fee / len(together) for name, profit in together.items()},
    }
