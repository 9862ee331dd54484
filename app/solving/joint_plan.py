"""The best known joint plan, against which a game's losses are taken."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Result, Status, relative_gap
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import SolveCache, one_by_one, plan_of_turns
from coopsched.solving.methods import find_solver
from coopsched.solving.portfolio import on_the_grid


@dataclass(frozen=True)
class JointPlan:
    """With `settled`, more time would hardly make it better."""

    situation: Situation
    plan: Plan
    method: str = "game"
    proven: bool = False
    settled: bool = False
    ceiling: float = math.inf
    """No plan earns more."""

    @staticmethod
    def solved(situation: Situation, seed: int, budget: Budget, start: Plan | None = None) -> "JointPlan":
        budget.progress.begin(JOINT.name)
        subproblem = JOINT.subproblem(situation, situation.order)._replace(wants_tie_range=False)
        turn = SolveCache(situation.problem, one_by_one(find_solver("auto"), seed)).turn(subproblem, budget, start)
        found, plan = turn.solution, plan_of_turns(situation.problem, [turn])
        settled = found.proven or found.stopped_by == StopReason.CONVERGED
        return JointPlan(
            situation,
            plan,
            found.method or "none",
            found.proven,
            settled,
            math.inf if found.bound is None else found.bound,
        )

    def bounded(self, budget: Budget) -> "JointPlan":
        if self.proven:
            return self
        budget.progress.begin("bounding")
        problem = self.situation.problem
        ceiling = on_the_grid(problem, problem.narrow(self.plan), 1, budget).bound + problem.fixed_profit
        return replace(self, ceiling=min(self.ceiling, ceiling))

    @property
    def bound(self) -> float:
        return self.total if self.proven else max(self.total, self.ceiling)

    @cached_property
    def result(self) -> Result:
        result = replace(priced_result(self.situation, JOINT, self.plan), method=self.method, warnings=())
        if self.proven:
            return replace(result, status=Status.OPTIMAL, bound=result.profit, gap=0.0)
        bound, tolerance = max(self.ceiling, result.profit or 0.0), self.situation.problem.tolerance
        return (
            replace(result, bound=bound, gap=relative_gap(bound, result.profit or 0.0, tolerance))
            if math.isfinite(bound)
            else result
        )

    @property
    def total(self) -> float:
        return self.result.profit or 0.0

    def loss(self, total: float) -> float:
        loss = self.total - total
        return loss if abs(loss) > len(self.situation.order) * self.situation.problem.tolerance else 0.0

    def or_better(self, plan: Plan) -> "JointPlan":
        problem = self.situation.problem
        lead = problem.profit(problem.narrow(plan)) - problem.profit(problem.narrow(self.plan))
        return (
            JointPlan(self.situation, plan, ceiling=self.ceiling)
            if lead > len(self.situation.order) * problem.tolerance
            else self
        )
