"""How much of the gain comes from lending: the joint plan against the best one in which no line is lent."""

from dataclasses import replace
from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.rule.shop import borrowed
from coopsched.gametheory.regimes.turns import merged
from coopsched.solving.gain import Gain


class LendingGain(NamedTuple):
    """What the joint plan earns more than one without lending, and whether both are proven optimal."""

    amount: float
    proven: bool


def lending_gain(gain: Gain, budget: Budget) -> LendingGain:
    """Solve the joint plan without lending, from the better of booking in turn and the joint plan's own order."""
    joint = gain.joint_turn
    problem = joint.subproblem._replace(wants_tie_range=False).of(gain.question.situation.problem)
    is_borrowed = borrowed(problem.shop)
    if not any(is_borrowed[jobs, line].any() for line, jobs in enumerate(joint.solution.plan)):
        return LendingGain(0.0, joint.solution.proven)
    budget.progress.begin("planning without lending")
    problem = replace(problem, shop=problem.shop._replace(allowed=problem.shop.allowed & ~is_borrowed))
    starts = [merged(problem, *gain.turns.richest_timetables()), merged(problem, joint.timetable)]
    start = max(starts, key=problem.profit)
    solvers = gain.question.solvers
    found = solvers.search(problem, budget, solvers.seed, start)
    without = max(found.profit, problem.profit(start) + problem.fixed_profit)
    amount = max(0.0, gain.without_rounding(joint.solution.profit - without))
    return LendingGain(amount, joint.solution.proven and found.proven)
