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
from coopsched.heuristics.dispatching.list_scheduling import empty_plan, place_jobs
from coopsched.heuristics.dispatching.queues import enqueue, new_queues
from coopsched.heuristics.dispatching.urgency import Periods, by_apparent_cost, by_transportation, period_count

FEWEST_RELAXED_JOBS = 20  # with fewer, the relaxation takes longer than a search needs for the optimum
MOST_RELAXATION_WORK = 9e7  # however long the time limit is


@dataclass(frozen=True)
class DispatchParameters:
    """The tuned settings of dispatching. Look-aheads are fractions of the least urgent job's time."""

    look_aheads: tuple[float, ...] = (0.3, 0.15, 0.45, np.inf, 0.0)
    """The look-aheads of the rule by due times."""
    short_look_aheads: tuple[float, ...] = (0.05, 0.015, 0.005)
    """Further look-aheads, which are tried if they span a few jobs."""
    horizons: tuple[float, ...] = (0.015, 0.1)
    """The horizons of the apparent tardiness cost, as fractions of the whole time."""
    backlogs: tuple[float, ...] = (0.6, 0.3, 1.5)
    """Multiples of the backlog at home that the best rule is tried with, so that it sends less or more out."""
    relaxation_fraction: float = 0.03
    """The share of the time limit that the transportation relaxation may take."""


_DEFAULTS = DispatchParameters()


def dispatch(
    problem: Problem, budget: Budget, fraction: float = 1.0, parameters: DispatchParameters = _DEFAULTS
) -> Plan:
    """Return the best plan of several priority rules. The first plan is finished whatever the budget says.

    The rules that go by more than due times get a `fraction` of the budget, and are left out if that is 0.
    """
    rules = _Rules(problem, budget, parameters)
    due = problem.shop.jobs["due"]
    with suppress(StoppedError):
        rules.follow(due, parameters.look_aheads)
        if fraction:
            rules.budget = budget.portion(fraction)
            rules.follow(due, rules.short_look_aheads(due))
            work = work_in(budget.limits.seconds) * parameters.relaxation_fraction
            _by_losses(rules, min(work, MOST_RELAXATION_WORK))
            if 0 < problem.shop.lines["shared"].sum() < problem.real_lines.sum():
                for backlog in parameters.backlogs:
                    rules.follow(*rules.rule, backlog)
    return best_of(problem, [problem.decode(*plan) for plan in rules.best])


def keep_start(problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
    """Return the start as the solution of `dispatch`, since every method starts from the dispatched plan."""
    return Solution(start, problem.profit(start), "dispatch", StopReason.DONE)


def _latest(urgency: Floats) -> float:
    return float(urgency.max(initial=0, where=np.isfinite(urgency)))


class _Rules:
    """The rules that have been tried. `best` holds the plans that tie for the greatest profit."""

    def __init__(self, problem: Problem, budget: Budget, parameters: DispatchParameters) -> None:
        self.parameters = parameters
        self.problem = problem
        self.budget = budget
        self.queues = new_queues(problem)
        self.empty = empty_plan(problem)
        self.best = list[Chromosome]()
        self.profit = -np.inf
        self.rule: tuple[Floats, tuple[float, ...]]  # the best plan's urgency and look-ahead

    def short_look_aheads(self, urgency: Floats) -> tuple[float, ...]:
        least = 2 * typical_duration(self.problem.shop)
        return tuple(fraction for fraction in self.parameters.short_look_aheads if fraction * _latest(urgency) > least)

    def follow(self, urgency: Floats, fractions: tuple[float, ...], backlog: float = 1.0) -> float:
        """Dispatch by an urgency with each of these look-aheads, and return the greatest profit."""
        problem = self.problem
        urgent = np.argsort(urgency, kind="stable")
        most = -np.inf
        urgency = np.ascontiguousarray(urgency)
        soonest = np.empty(len(urgent))
        latest = _latest(urgency)
        soonest[urgent[::-1]] = np.minimum.accumulate(problem.shop.jobs["release"][urgent[::-1]])
        distinct = {one * latest if np.isfinite(one) else one: one for one in fractions}
        for look_ahead, fraction in distinct.items():
            placed = self.empty.anew(urgency, soonest, float(look_ahead), backlog)
            done = False
            enqueue(problem.shop, self.queues, urgent)
            while not done:
                if self.best:
                    self.budget.check()
                done = place_jobs(problem.shop, self.queues, placed)
                self.budget.count(float(placed.counts[1]))
            plan = Chromosome(placed.order, self.queues.locations.copy())
            profit = problem.chromosome_profit(plan)
            if profit > self.profit:
                self.rule = urgency, (fraction,)
            if profit >= self.profit - problem.tolerance:
                self.best = [plan] if profit > self.profit + problem.tolerance else [*self.best, plan]
            self.profit = max(self.profit, profit)
            most = max(most, profit)
        return most


def _by_losses(rules: _Rules, work: float) -> None:
    """Try the orders that go by what jobs lose, each at one look-ahead, and the best of them at the others."""
    rules.budget.check()
    problem = rules.problem
    tried = []
    periods = Periods(problem, rules.best[0], period_count(problem.job_count, problem.line_count, work))
    if not periods.loads[-1] or not periods.losses.any():
        return
    orders = [partial(by_apparent_cost, periods, horizon) for horizon in rules.parameters.horizons]
    if problem.job_count >= FEWEST_RELAXED_JOBS:
        orders.append(partial(by_transportation, periods, rules.budget))
    for order in orders:
        urgency = periods.turns(order())
        look_aheads = (*rules.short_look_aheads(urgency), 0.15, 0.0, 0.3) if has_setups(rules.problem.shop) else (0.0,)
        tried.append((rules.follow(urgency, look_aheads[:1]), urgency, look_aheads[1:]))
    rules.follow(*max(tried, key=lambda one: one[0])[1:])
