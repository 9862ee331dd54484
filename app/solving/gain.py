"""The gain from cooperating: both ways of working solved and priced again, and how sure the difference is."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.recorder import GainSoFar, Progress
from coopsched.evaluation.result import Result
from coopsched.evaluation.rule.precision import without_rounding
from coopsched.gametheory.coalitions.deals import by_index
from coopsched.gametheory.coalitions.worths import SolvedRegimes
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Group, Turn, timetable_of
from coopsched.solving.in_turn import BookedInTurn, has_costly_settings, priced_in_turn, with_cost_of_settings
from coopsched.solving.joint_search import JointSearch
from coopsched.solving.methods import Solvers
from coopsched.solving.orders import GOOD_SEARCH_MOVES
from coopsched.solving.rounds import Standing, solve_in_rounds
from coopsched.solving.sequential import TurnSearch
from coopsched.solving.uncertainty import ErrorFactors, InTurnEstimate, estimate_in_turn, joint_ceiling

STEADY = 0.025  # a deal is steady once no final can be off by more than this fraction of the mean gain for a partner


@dataclass(frozen=True)
class Question:
    """What `compare` and `share` ask about booking in turn and planning together, and how it is to be solved."""

    situation: Situation
    solvers: Solvers
    orders: list[Group]
    """The booking orders over which the mean is taken."""
    fractions: Floats
    """Each company's fraction of the gain."""
    issued: Plan | None = None
    """The joint plan to report on, in place of the best."""
    known: tuple[Plan, ...] = ()
    """Plans from which the searches start. The joint one falls below none of them."""
    splits_a_loss: bool = False
    """Whether a negative gain is split too, as it is once the companies have cooperated."""
    ends_when_steady: bool = False
    """Whether the rounds end as soon as the deal is steady, though budget is left."""
    orders_are_asked_for: bool = False
    """Whether the user said how many booking orders to take."""
    error_factors: ErrorFactors = field(default_factory=ErrorFactors)


@dataclass(frozen=True)
class Gain:
    """Booking in turn and the joint plan, solved and priced, with what is known of the difference between them."""

    question: Question
    turns: TurnSearch
    booked: BookedInTurn
    joint_turn: Turn
    joint: Result
    estimate: InTurnEstimate | None
    ceiling: float | None
    """What the best joint plan is estimated to earn at most."""

    def without_rounding(self, amount: float) -> float:
        """An amount of money, or 0 if it is within the instance's tolerance."""
        return without_rounding(amount, self.question.situation.problem.tolerance)

    @property
    def certified(self) -> bool:
        """Whether every turn of every booking order is proven."""
        return self.booked.in_turn.proven and self.booked.in_turn.all_orders

    @property
    def amount(self) -> float:
        """What the joint plan earns more than booking in turn."""
        return self.without_rounding((self.joint.profit or 0.0) - self.booked.in_turn.profit)

    @property
    def range(self) -> tuple[float, float] | None:
        """Where the true gain lies, for certain if it is certified; None if the budget allowed no estimate."""
        if self.certified:
            return self.amount, self.without_rounding((self.joint.bound or 0.0) - self.booked.in_turn.profit)
        if self.estimate is None or self.ceiling is None:
            return None
        low, high = _range(self.amount, self.joint.profit or 0.0, self.ceiling, self.estimate)
        return self.without_rounding(low), self.without_rounding(high)

    @property
    def joint_errors(self) -> Floats | None:
        """How far each final may move with a better joint plan. A plan that was issued stays, and moves none."""
        if self.question.issued is not None:
            return np.zeros_like(self.question.fractions)
        ceiling = self.joint.bound if self.ceiling is None and self.certified else self.ceiling
        if ceiling is None:
            return None
        return self.question.fractions * max(0.0, self.without_rounding(ceiling - (self.joint.profit or 0.0)))

    @property
    def errors(self) -> Floats | None:
        """How far each final may be from that of a run without limits."""
        if self.estimate is None or self.joint_errors is None:
            return None
        if self.certified:
            return self.joint_errors
        in_turn = self.booked.in_turn
        margins = by_index(self.question.situation, in_turn.profits) - self.question.fractions * in_turn.profit
        apart = np.array([self.without_rounding(amount) for amount in np.abs(margins - self.estimate.margins)])
        return np.asarray(apart + self.estimate.errors + self.joint_errors)

    @cached_property
    def regimes(self) -> SolvedRegimes:
        """The solved turns of the three regimes, from which the worths of coalitions start."""
        in_turn = {order: self.turns.turns_of(order) for order in self.turns.orders}
        return SolvedRegimes(self.turns.alone, in_turn, self.booked.in_turn.all_orders, self.joint_turn)


def solve_gain(question: Question, budget: Budget) -> Gain:
    """Solve booking in turn and the joint plan, and estimate how far each may be from a run without limits."""
    solvers = question.solvers
    shares = solvers.shares
    share = shares.last_search
    if not solvers.is_annealing:
        share *= 1 - shares.side_step
    if has_costly_settings(question.situation):
        share *= 1 - shares.like_for_like
    turns, joint = _solved(question, budget.portion(share))
    judged_turns = turns
    judged_joint = joint
    if not solvers.is_annealing and not turns.proven:
        # How much such a method leaves to gain cannot be told from its own runs, so those of `auto` are judged.
        check = replace(question, solvers=replace(solvers, method="auto"), orders=turns.orders)
        moves = GOOD_SEARCH_MOVES * len(turns.orders) * max(1, question.situation.problem.job_count)
        judged_turns, judged_joint = _solved(check, budget.portion(1 - shares.side_step).at_most(evaluations=moves))
    estimate = estimate_in_turn(judged_turns, question.fractions, question.error_factors)
    ceiling = joint_ceiling(judged_joint, question.error_factors)
    joint.finish(turns)
    joint_turn, result = (joint.best, joint.result()) if question.issued is None else joint.as_given(question.issued)
    booked = with_cost_of_settings(priced_in_turn(turns), turns, budget.portion(shares.last_search))
    return Gain(question, turns, booked, joint_turn, result, estimate, ceiling)


def _solved(question: Question, budget: Budget) -> tuple[TurnSearch, JointSearch]:
    """The searches for booking in turn and for the joint plan, after all their rounds."""
    situation = question.situation
    starts = [plan for plan in (question.issued, *question.known) if plan is not None]
    turns = TurnSearch(situation, question.solvers, question.orders)
    for plan in question.known:
        turns.remember(timetable_of(situation.problem, situation.problem.narrow(plan)))
    joint = JointSearch(situation, question.solvers, starts)

    solve_in_rounds(turns, joint, budget, lambda: _review(question, turns, joint, budget.progress))
    return turns, joint


def _review(question: Question, turns: TurnSearch, joint: JointSearch, progress: Progress) -> Standing:
    """Show the gain as it stands after a round, and tell whether the deal is steady and where its error lies."""
    profit = joint.best.solution.profit
    gain = profit - float(turns.rounds[-1].profits.sum(axis=1).mean())
    estimate = estimate_in_turn(turns, question.fractions, question.error_factors)
    ceiling = joint_ceiling(joint, question.error_factors)
    if estimate is None or ceiling is None:
        return Standing()
    progress.settle(GainSoFar(gain, *_range(gain, profit, ceiling, estimate)))
    gap = 0.0 if joint.proven else joint.bound - profit
    mean_gain = (profit - estimate.high) / max(1, question.situation.partners.sum())
    is_steady = math.isfinite(gap) and bool((estimate.errors + question.fractions * gap <= STEADY * mean_gain).all())
    of_turns = float(estimate.errors.sum())
    error = of_turns + ceiling - profit
    return Standing(
        question.ends_when_steady and len(turns.rounds) > 1 and is_steady, of_turns / error if error else None
    )


def _range(gain: float, profit: float, ceiling: float, estimate: InTurnEstimate) -> tuple[float, float]:
    """Where the true gain lies, given the joint plan's profit and its ceiling."""
    # Planning together can nearly always do what booking in turn does, so the range seldom reaches below 0.
    return min(max(profit - estimate.high, 0.0), gain), max(ceiling - estimate.low, gain)
