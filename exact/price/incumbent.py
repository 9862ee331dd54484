"""The best plan that a proof knows."""

from collections.abc import Callable

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.problem import Plan, Problem

Improver = Callable[[Plan], Plan]  # a short search from a plan


class Incumbent:
    def __init__(self, problem: Problem, plan: Plan, budget: Budget, improve: Improver | None = None) -> None:
        self.problem, self.budget, self.improve = problem, budget, improve
        self.plan, self.profit = plan, problem.profit(plan)

    def offer(self, plan: Plan) -> None:
        if (profit := self.problem.profit(plan)) > self.profit:
            self.plan, self.profit = plan, profit
            self.budget.record(self.problem, profit, lambda: plan)

    def search_from(self, plan: Plan) -> None:
        self.offer(plan)
        if self.improve is not None:
            self.offer(self.improve(plan))
