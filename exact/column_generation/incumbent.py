"""The best plan that a proof knows, and how it finds better ones by rounding a mix of paths."""

from collections.abc import Callable

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.problem import Plan, Problem
from coopsched.exact.column_generation.columns import Columns
from coopsched.exact.column_generation.generation import SOME
from coopsched.exact.column_generation.master import Master, Mix
from coopsched.exact.column_generation.pricing import PricingSolver

Improver = Callable[[Plan], Plan]  # a short search from a plan


class ProofIncumbent:
    """The best plan that a proof knows, with the short search that may improve the plans offered to it."""

    def __init__(self, problem: Problem, plan: Plan, budget: Budget, improve: Improver | None = None) -> None:
        self.problem = problem
        self.budget = budget
        self.improve = improve
        self.plan = plan
        self.profit = problem.profit(plan)

    def offer(self, plan: Plan) -> None:
        """Keep a plan if it earns more than the best so far."""
        if (profit := self.problem.profit(plan)) > self.profit:
            self.plan = plan
            self.profit = profit
            self.budget.record(self.problem, profit, lambda: plan)

    def search_from(self, plan: Plan) -> None:
        """Offer a plan, and then what a short search makes of it."""
        self.offer(plan)
        if self.improve is not None:
            self.offer(self.improve(plan))


def rounded_plan(problem: Problem, lines: list[int], columns: Columns, amounts: Floats) -> Plan:
    """Round a mix to a plan: lines take the paths that it has most of, and that repeat the least."""
    plan: Plan = [[] for _ in range(problem.line_count)]
    free = [[line for line, like in enumerate(problem.identical) if like == first] for first in lines]
    left = np.ones(problem.job_count + 1, bool)
    runs = columns.visits(problem.job_count) > 0
    left[-1] = False
    while len(amounts):
        fresh = (runs @ left[:-1].astype(float)) / runs.sum(axis=1)
        scores = amounts * fresh**4 * np.array([bool(own) for own in free])[columns.group]
        row = scores.argmax()
        if not scores[row]:
            break
        jobs = list(dict.fromkeys(columns.jobs[row][left[columns.jobs[row]]].tolist()))
        plan[free[columns.group[row]].pop(0)] = jobs
        left[jobs] = False
    for job in np.flatnonzero(left).tolist():
        _insert(problem, plan, job)
    return plan


def _insert(problem: Problem, plan: Plan, job: int) -> None:
    """Insert a job where it earns most: at the end of a line, or after a job of its family."""
    families = problem.shop.jobs["family"]
    options = []
    for line in np.flatnonzero(problem.shop.allowed[job]).tolist():
        own = plan[line]
        alone: Plan = [[] for _ in plan]
        alone[line] = own
        places = np.flatnonzero(families[own] == families[job])[:: 1 + len(own) // 10] + 1
        without = problem.profit(alone)
        for place in {*places.tolist(), len(own)}:
            alone[line] = [*own[:place], job, *own[place:]]
            options.append((problem.profit(alone) - without, line, place))
    _, line, place = max(options)
    plan[line].insert(place, job)


def search_from_mix(pricer: PricingSolver, incumbent: ProofIncumbent, master: Master, mix: Mix) -> None:
    """Round the master's mix to a plan, and let the incumbent search from it."""
    used = mix.amounts > SOME
    incumbent.search_from(rounded_plan(pricer.problem, pricer.lines, master.columns.take(used), mix.amounts[used]))
