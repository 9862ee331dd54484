"""The method `dispatch`: the best plan of a few priority rules, the first of which a planner could follow by hand."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.limits import StoppedError, StopReason
from coopsched.evaluation.problem import Chromosome, Plan, Problem
from coopsched.evaluation.rule.loads import has_setups, typical_duration
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.ties import best_of
from coopsched.evaluation.work import work_in
from coopsched.heuristics.dispatching.list_scheduling import blank_board, place_jobs
from coopsched.heuristics.dispatching.queues import enqueue, new_queues
from coopsched.heuristics.dispatching.urgency import Periods, by_apparent_cost, by_transportation, period_count


@dataclass(frozen=True)
class DispatchParameters:
    """The tuned settings. Look-aheads are fractions of the least urgent job's time."""

    look_aheads: tuple[float, ...] = (0.3, 0.15, 0.45, np.inf, 0.0)
    """Of the rule by due times."""
    short_look_aheads: tuple[float, ...] = (0.05, 0.015, 0.005)
    """Tried too, while they span a few jobs."""
    horizons: tuple[float, ...] = (0.015, 0.1)
    """Of the apparent cost, as fractions of the whole time."""
    backlogs: tuple[float, ...] = (0.6, 0.3, 1.5)
    """Multiples of the backlog at home that the best rule is tried with, so that it sends less or more out."""
    relaxation_fraction: float = 0.03
    """Of the time limit, for the transportation relaxation."""
    relaxation_jobs: int = 20
    """With fewer it takes longer than a search needs for the optimum."""
    most_work: float = 9e7
    """For it, however long the time limit."""


DISPATCH = DispatchParameters()


def dispatch(problem: Problem, budget: Budget, fraction: float = 1.0) -> Plan:
    """The first plan is finished whatever the budget says. The rules after that by hand get a fraction of its time."""
    rules, due = _Rules(problem, budget), problem.shop.jobs["due"]
    with suppress(StoppedError):
        rules.follow(due, DISPATCH.look_aheads)
        if fraction:
            rules.budget = budget.portion(fraction)
            rules.follow(due, rules.short_look_aheads(due))
            _by_losses(rules, min(work_in(budget.limits.seconds) * DISPATCH.relaxation_fraction, DISPATCH.most_work))
            for backlog in (
                DISPATCH.backlogs if 0 < problem.shop.lines["shared"].sum() < problem.real_lines.sum() else ()
            ):
                rules.follow(*rules.rule, backlog)
    return best_of(problem, [problem.decode(*plan) for plan in rules.best])


def keep_start(problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
    """Every method's start is the dispatched plan, so here nothing is left to do."""
    return Solution(start, problem.profit(start), "dispatch", StopReason.DONE)


def _latest(urgency: Floats) -> float:
    return float(urgency.max(initial=0, where=np.isfinite(urgency)))


class _Rules:
    """`best` holds the plans that tie for the greatest profit."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.budget, self.queues, self.blank = problem, budget, new_queues(problem), blank_board(problem)
        self.best, self.profit = list[Chromosome](), -np.inf
        self.rule: tuple[Floats, tuple[float, ...]]  # the best plan's urgency and look-ahead

    def short_look_aheads(self, urgency: Floats) -> tuple[float, ...]:
        least = 2 * typical_duration(self.problem.shop)
        return tuple(fraction for fraction in DISPATCH.short_look_aheads if fraction * _latest(urgency) > least)

    def follow(self, urgency: Floats, fractions: tuple[float, ...], backlog: float = 1.0) -> float:
        """The greatest profit over these look-aheads."""
        problem, urgent, most = self.problem, np.argsort(urgency, kind="stable"), -np.inf
        urgency, soonest, latest = np.ascontiguousarray(urgency), np.empty(len(urgent)), _latest(urgency)
        soonest[urgent[::-1]] = np.minimum.accumulate(problem.shop.jobs["release"][urgent[::-1]])
        for look_ahead, fraction in {one * latest if np.isfinite(one) else one: one for one in fractions}.items():
            board, done = self.blank.anew(urgency, soonest, float(look_ahead), backlog), False
            enqueue(problem.shop, self.queues, urgent)
            while not done:
                if self.best:
                    self.budget.check()
                done = place_jobs(problem.shop, self.queues, board)
                self.budget.count(float(board.counts[1]))
            plan = Chromosome(board.order, self.queues.locations.copy())
            profit = problem.chromosome_profit(plan)
            if profit > self.profit:
                self.rule = urgency, (fraction,)
            if profit >= self.profit - problem.tolerance:
                self.best = [plan] if profit > self.profit + problem.tolerance else [*self.best, plan]
            self.profit, most = max(self.profit, profit), max(most, profit)
        return most


def _by_losses(rules: _Rules, work: float) -> None:
    """The orders are compared at a look-ahead or two, and the best one gets the others."""
    rules.budget.check()
    problem, tried = rules.problem, []
    periods = Periods(problem, rules.best[0], period_count(problem.job_count, problem.line_count, work))
    if not periods.loads[-1] or not periods.losses.any():
        return
    orders = [partial(by_apparent_cost, periods, horizon) for horizon in DISPATCH.horizons]
    if problem.job_count >= DISPATCH.relaxation_jobs:
        orders.append(partial(by_transportation, periods, rules.budget))
    for order in orders:
        urgency = periods.turns(order())
        look_aheads = (*rules.short_look_aheads(urgency), 0.15, 0.0, 0.3) if has_setups(rules.problem.shop) else (0.0,)
        tried.append((rules.follow(urgency, look_aheads[:1]), urgency, look_aheads[1:]))
    rules.follow(*max(tried, key=lambda one: one[0])[1:])
