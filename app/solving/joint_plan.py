"""The best known joint plan, against which a game's losses are taken."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Result, Status, relative_gap
from coopsched.gametheory.equilibria.analysis import BestTotal
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import SolveCache, one_by_one, plan_of_turns
from coopsched.solving.methods import find_solver
from coopsched.solving.portfolio import on_the_grid


@dataclass(frozen=True)
class JointPlan:
    """A joint plan and what is known of it. It is `settled` if more time would hardly make it better."""

    situation: Situation
    plan: Plan
    method: str = "game"
    proven: bool = False
    settled: bool = False
    ceiling: float = math.inf
    """A total above which no plan earns."""

    @staticmethod
    def solved(situation: Situation, seed: int, budget: Budget, start: Plan | None = None) -> "JointPlan":
        """The best plan that the default method finds."""
        budget.progress.begin(JOINT.name)
        subproblem = JOINT.subproblem(situation, situation.order)._replace(wants_tie_range=False)
        turn = SolveCache(situation.problem, one_by_one(find_solver("auto"), seed)).turn(subproblem, budget, start)
        found = turn.solution
        plan = plan_of_turns(situation.problem, [turn])
        settled = found.proven or found.stopped_by == StopReason.CONVERGED
        ceiling = math.inf if found.bound is None else found.bound
        return JointPlan(situation, plan, found.method or "none", found.proven, settled, ceiling)

    def bounded(self, budget: Budget) -> "JointPlan":
        """This plan with a bound on every plan's total."""
        if self.proven:
            return self
        budget.progress.begin("bounding")
        problem = self.situation.problem
        ceiling = on_the_grid(problem, problem.narrow(self.plan), 1, budget).bound + problem.fixed_profit
        return replace(self, ceiling=min(self.ceiling, ceiling))

    @property
    def bound(self) -> float:
        """The most that any joint plan earns."""
        return self.best.total if self.proven else max(self.best.total, self.ceiling)

    @cached_property
    def result(self) -> Result:
        """The plan, priced job by job."""
        result = replace(priced_result(self.situation, JOINT, self.plan), method=self.method, warnings=())
        if self.proven:
            return replace(result, status=Status.OPTIMAL, bound=result.profit, gap=0.0)
        if math.isinf(self.ceiling):
            return result
        profit = result.profit or 0.0
        bound = max(self.ceiling, profit)
        return replace(result, bound=bound, gap=relative_gap(bound, profit, self.situation.problem.tolerance))

    @property
    def best(self) -> BestTotal:
        """The plan's total, against which losses are taken."""
        return BestTotal(self.result.profit or 0.0, len(self.situation.order) * self.situation.problem.tolerance)

    def or_better(self, plan: Plan) -> "JointPlan":
        """This plan, or the given one if that earns more."""
        problem = self.situation.problem
        lead = problem.profit(problem.narrow(plan)) - problem.profit(problem.narrow(self.plan))
        if lead > len(self.situation.order) * problem.tolerance:
            return JointPlan(self.situation, plan, ceiling=self.ceiling)
        return self
