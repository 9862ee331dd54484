"""The gain from cooperating: both ways of working solved and priced again, and how sure the difference is."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Result
from coopsched.gametheory.coalitions.deals import by_index
from coopsched.gametheory.coalitions.worths import Regimes
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Group, Turn
from coopsched.solving.in_turn import BookedInTurn, priced_in_turn, with_cost_of_settings
from coopsched.solving.joint_search import JointSearch
from coopsched.solving.methods import Solvers
from coopsched.solving.rounds import has_costly_settings, solve_in_rounds
from coopsched.solving.sequential import TurnSearch
from coopsched.solving.shares import SHARES
from coopsched.solving.uncertainty import InTurnEstimate, estimate_in_turn, joint_ceiling

STEADY = 0.025  # of the mean gain for a partner: no final is taken to be off by more
CHECK_MOVES = 4000  # for each job of a turn, in the check of a method that is not ours


@dataclass(frozen=True)
class Question:
    """What `compare` and `share` ask of both ways of working."""

    situation: Situation
    solvers: Solvers
    orders: list[Group]
    fractions: Floats
    """Each company's fraction of the gain."""
    issued: Plan | None = None
    """The joint plan to report on, in place of the best."""
    in_use: Plan | None = None
    """A plan that the joint one must not fall below."""
    ends_when_steady: bool = False
    orders_are_asked_for: bool = False


@dataclass(frozen=True)
class Gain:
    """Both ways of working, solved."""

    question: Question
    turns: TurnSearch
    booked: BookedInTurn
    joint_turn: Turn
    joint: Result
    estimate: InTurnEstimate | None
    ceiling: float | None
    """What the best joint plan is estimated to earn at most."""

    def tidy(self, amount: float) -> float:
        """An amount, or 0 if it is only rounding."""
        return amount if abs(amount) > self.question.situation.problem.tolerance else 0.0

    @property
    def certified(self) -> bool:
        return self.booked.in_turn.proven and self.booked.in_turn.all_orders

    @property
    def amount(self) -> float:
        return self.tidy((self.joint.profit or 0.0) - self.booked.in_turn.profit)

    @property
    def range(self) -> tuple[float, float] | None:
        """Where the true gain lies: for certain if it is certified. None if the budget allowed no estimate."""
        profit, bound = self.joint.profit or 0.0, self.joint.bound or 0.0
        if self.certified:
            return self.amount, self.tidy(bound - self.booked.in_turn.profit)
        if self.estimate is None or self.ceiling is None:
            return None
        # Planning together can nearly always do what booking in turn does.
        low = max(profit - self.estimate.high, min(0.0, self.amount))
        return self.tidy(min(low, self.amount)), self.tidy(max(self.ceiling - self.estimate.low, self.amount))

    @property
    def joint_errors(self) -> Floats | None:
        """How far each final may move with a better joint plan. One that was issued stays as it is."""
        if self.question.issued is not None:
            return 0 * self.question.fractions
        ceiling = self.joint.bound if self.ceiling is None and self.certified else self.ceiling
        if ceiling is None:
            return None
        return self.question.fractions * max(0.0, self.tidy(ceiling - (self.joint.profit or 0.0)))

    @property
    def errors(self) -> Floats | None:
        """How far each final may be from that of a run without limits."""
        if self.estimate is None or self.joint_errors is None:
            return None
        if self.certified:
            return self.joint_errors
        in_turn = self.booked.in_turn
        margins = by_index(self.question.situation, in_turn.profits) - self.question.fractions * in_turn.profit
        apart = np.array([self.tidy(amount) for amount in np.abs(margins - self.estimate.margins).tolist()])
        return np.asarray(apart + self.estimate.errors + self.joint_errors)

    @cached_property
    def regimes(self) -> Regimes:
        in_turn = {order: self.turns.turns_of(order) for order in self.turns.orders}
        return Regimes(self.turns.alone, in_turn, self.booked.in_turn.all_orders, self.joint_turn)


def solve_gain(question: Question, budget: Budget) -> Gain:
    """The rounds get all of the budget but what the check of a method and the cost of stated settings need."""
    situation, solvers = question.situation, question.solvers
    share = SHARES.before_answer
    if not solvers.is_annealing:
        share *= 1 - SHARES.check
    if has_costly_settings(situation):
        share *= 1 - SHARES.like_for_like
    turns, joint = _solved(question, budget.portion(share))
    estimate, ceiling = estimate_in_turn(turns, question.fractions), joint_ceiling(joint)
    if not solvers.is_annealing and not turns.proven:
        # How much such a method leaves to gain cannot be told from its own runs.
        check = replace(question, solvers=Solvers("auto", solvers.seed, solvers.workers), orders=turns.orders)
        moves = CHECK_MOVES * len(turns.orders) * max(1, situation.problem.job_count)
        checked_turns, checked_joint = _solved(check, budget.portion(0.7).at_most(evaluations=moves))
        estimate, ceiling = estimate_in_turn(checked_turns, question.fractions), joint_ceiling(checked_joint)
    joint.finish(turns)
    joint_turn, result = (joint.best, joint.result()) if question.issued is None else joint.as_given(question.issued)
    booked = with_cost_of_settings(priced_in_turn(turns), turns, budget.portion(SHARES.before_answer))
    return Gain(question, turns, booked, joint_turn, result, estimate, ceiling)


def _solved(question: Question, budget: Budget) -> tuple[TurnSearch, JointSearch]:
    situation, starts = question.situation, [plan for plan in (question.issued, question.in_use) if plan is not None]
    turns, joint = (
        TurnSearch(situation, question.solvers, question.orders),
        JointSearch(situation, question.solvers, starts),
    )

    def is_steady() -> bool:
        estimate = estimate_in_turn(turns, question.fractions)
        if not question.ends_when_steady or estimate is None:
            return False
        profit = joint.best.solution.profit
        gap = 0.0 if joint.proven else joint.bound - profit
        mean_gain = (profit - estimate.high) / max(1, situation.partners.sum())
        return math.isfinite(gap) and bool((estimate.errors + question.fractions * gap <= STEADY * mean_gain).all())

    solve_in_rounds(turns, joint, budget, is_steady)
    return turns, joint
